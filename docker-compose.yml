# The whole pipeline on one machine. docs/operations.md says how to use it.

x-chistream: &chistream
  build:
    context: .
    args: { EMBEDDINGS: '${EMBEDDINGS:-off}' }
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  mem_limit: 1g
  environment: &environment
    CHISTREAM_BROKERS: ${BROKERS:-kafka:19092}
    CHISTREAM_REGISTRY: ${REGISTRY:-http://registry:8081}
    CHISTREAM_PREFIX: chistream
    CHISTREAM_MEMORY: '768'
    CHISTREAM_EMBEDDINGS: ${EMBEDDINGS:-off}
  depends_on:
    setup: { condition: service_completed_successfully }

x-service: &service
  <<: *chistream
  restart: unless-stopped
  stop_grace_period: 60s
  healthcheck:
    test:
      [
        CMD,
        node,
        -e,
        'fetch(`http://127.0.0.1:$${process.env.CHISTREAM_PORT}/readyz`).then((answer) => process.exit(answer.ok ? 0 : 1))',
      ]
    interval: 10s
    timeout: 10s
    start_period: 30m

services:
  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ['127.0.0.1:9092:9092']
    volumes: ['kafka:/var/lib/kafka/data']
    environment:
      KAFKA_NODE_ID: '1'
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INTERNAL://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: '1'
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: '1'
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: '0'
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, 'kafka:19092', --list]
      interval: 15s
      timeout: 30s
      start_period: 2m

  registry:
    image: confluentinc/cp-schema-registry:7.9.0
    restart: unless-stopped
    ports: ['127.0.0.1:8081:8081']
    environment:
      SCHEMA_REGISTRY_HOST_NAME: registry
      SCHEMA_REGISTRY_LISTENERS: http://0.0.0.0:8081
      SCHEMA_REGISTRY_KAFKASTORE_BOOTSTRAP_SERVERS: PLAINTEXT://kafka:19092
      SCHEMA_REGISTRY_KAFKASTORE_TOPIC_REPLICATION_FACTOR: '1'
    depends_on:
      kafka: { condition: service_healthy }
    healthcheck:
      # Not every release of the image has curl.
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/8081']
      interval: 5s
      start_period: 2m

  setup:
    <<: *chistream
    command: [setup, --initial-partitions, '${PARTITIONS:-6}']
    environment:
      <<: *environment
      CHISTREAM_INPUT_TOPIC: ${INPUT_TOPIC:-}
      CHISTREAM_START: ${START:-}
      CHISTREAM_TEXT_FIELD: ${TEXT_FIELD:-}
      CHISTREAM_CATEGORY_FIELD: ${CATEGORY_FIELD:-}
      CHISTREAM_UPSERT: ${UPSERT:-}
      CHISTREAM_ID_FIELD: ${ID_FIELD:-}
      CHISTREAM_WINDOW: ${WINDOW:-}
      CHISTREAM_WINDOW_STEP: ${WINDOW_STEP:-}
      CHISTREAM_TIME_FIELD: ${TIME_FIELD:-}
      CHISTREAM_TREND: ${TREND:-}
      CHISTREAM_PHRASES: ${PHRASES:-}
    depends_on:
      registry: { condition: service_healthy }

  ingest:
    <<: *chistream
    profiles: [ingest]
    command: [ingest, '/dumps/${DUMP:-sample-reviews.jsonl}']
    volumes: ['${DUMP_DIR:-./examples}:/dumps:ro']

  tokenize:
    <<: *service
    command: [tokenize]
    # Only --upsert uses it.
    volumes: [/state]

  count:
    <<: *service
    command: [count]
    # Without a name, so that each replica gets a volume of its own.
    volumes: [/state]

  compact:
    <<: *service
    command: [compact]

  train:
    <<: *service
    command: [train]
    volumes: ['train:/state']

  serve:
    <<: *service
    command: [serve]
    ports: ['127.0.0.1:8080:8080']
    environment:
      <<: *environment
      CHISTREAM_TOKEN: ${CHISTREAM_TOKEN:-}
      CHISTREAM_KEEP_TEXTS: ${KEEP_TEXTS:-}

  classify:
    <<: *service
    profiles: [classify]
    command: [classify]
    environment:
      <<: *environment
      CHISTREAM_FROM: ${FROM:-chistream.reviews}
      CHISTREAM_TO: ${TO:-predictions}
      CHISTREAM_MIN_CONFIDENCE: ${MIN_CONFIDENCE:-}

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ['127.0.0.1:9090:9090']
    volumes:
      - ./monitoring/prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./monitoring/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ['127.0.0.1:3000:3000']
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: 'true'
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/chistream.json
    volumes:
      - ./monitoring/grafana-datasource.yaml:/etc/grafana/provisioning/datasources/chistream.yaml:ro
      - ./monitoring/grafana-provider.yaml:/etc/grafana/provisioning/dashboards/chistream.yaml:ro
      - ./monitoring/dashboard.json:/etc/grafana/dashboards/chistream.json:ro

volumes:
  kafka:
  train:
  prometheus:
