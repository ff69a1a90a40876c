# Pods and not Services, since tokenize and compact have none.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: chistream
  namespace: chistream
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: chistream }
  podMetricsEndpoints:
    - port: http
      interval: 15s
      # The labels that monitoring/prometheus.yaml gives under Compose.
      relabelings:
        - { targetLabel: job, replacement: chistream }
        - { targetLabel: component, sourceLabels: [__meta_kubernetes_pod_label_app_kubernetes_io_component] }
