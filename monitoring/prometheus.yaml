# For docker-compose.yml.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: chistream
    # A service's name resolves to all of its replicas.
    dns_sd_configs:
      - { names: [tokenize, count, compact, train, serve, classify], type: A, port: 8080, refresh_interval: 15s }
    relabel_configs:
      - { target_label: component, source_labels: [__meta_dns_name] }
      - { target_label: namespace, replacement: chistream }
