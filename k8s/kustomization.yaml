# The pipeline, for a cluster that has Kafka and a schema registry. docs/operations.md says how to use it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: chistream

images:
  - name: chistream
    newName: chistream
    newTag: 0.2.0

# Any flag can be set here as CHISTREAM_<FLAG>. A change rolls the pods.
configMapGenerator:
  - name: chistream
    literals:
      - CHISTREAM_BROKERS=kafka-bootstrap.kafka.svc:9092
      - CHISTREAM_REGISTRY=http://schema-registry.kafka.svc:8081
      - CHISTREAM_PREFIX=chistream
      - CHISTREAM_PARTITIONS=12
      # To read a topic that you already have, and leave the ingest Job suspended:
      # - CHISTREAM_INPUT_TOPIC=shop.public.reviews
      # - CHISTREAM_START=earliest
      # - CHISTREAM_TEXT_FIELD=body
      # - CHISTREAM_CATEGORY_FIELD=category
      # To apply its corrections and deletions, and to count only its last 30 days:
      # - CHISTREAM_UPSERT=true
      # - CHISTREAM_WINDOW=30d
      # To list the terms that rise in its last week:
      # - CHISTREAM_TREND=7d
      # To add sentence vectors to the features, with an image that was built with EMBEDDINGS=on:
      # - CHISTREAM_EMBEDDINGS=on
      # Above 0, each replica of serve reads the input topic, and holds so many MB of users' texts for /api/terms.
      # It then needs the right to read that topic, which "setup --print" lists.
      - CHISTREAM_KEEP_TEXTS=0
      # What classify reads and writes.
      - CHISTREAM_FROM=unlabelled
      - CHISTREAM_TO=predictions
      # The services start beside the setup Job, and wait this long for it.
      - CHISTREAM_CONNECT_TIMEOUT=120000
      # In MB. The memory in patches/pod.yaml must leave room above it.
      - CHISTREAM_MEMORY=768

resources:
  - namespace.yaml
  - setup.yaml
  - ingest.yaml
  - tokenize.yaml
  - count.yaml
  - compact.yaml
  - train.yaml
  - serve.yaml
  - classify.yaml

labels:
  - pairs: { app.kubernetes.io/name: chistream }
    includeSelectors: true

patches:
  - path: patches/pod.yaml
    target: { kind: Deployment|StatefulSet|Job }
  - path: patches/service.yaml
    target: { kind: Deployment|StatefulSet }
