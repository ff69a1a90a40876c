apiVersion: apps/v1
kind: Deployment
metadata:
  name: chistream-tokenize
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/component: tokenize }
  template:
    metadata:
      labels: { app.kubernetes.io/component: tokenize }
    spec:
      containers:
        - name: chistream
          args: [tokenize]
          resources:
            requests: { cpu: '1' }
          volumeMounts:
            - { name: state, mountPath: /state }
      # Only --upsert uses it. A new pod restores it from Kafka.
      volumes:
        - name: state
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: chistream-tokenize
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: tokenize }
