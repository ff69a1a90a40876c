# One is active. A second one, as during a rollout, waits in the consumer group.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: chistream-compact
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/component: compact }
  template:
    metadata:
      labels: { app.kubernetes.io/component: compact }
    spec:
      containers:
        - name: chistream
          args: [compact]
          resources:
            requests: { cpu: 100m }
