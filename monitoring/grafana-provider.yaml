apiVersion: 1
providers:
  - { name: chistream, type: file, options: { path: /etc/grafana/dashboards } }
