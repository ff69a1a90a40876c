apiVersion: apps/v1
kind: Deployment
metadata:
  name: chistream-serve
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/component: serve }
  template:
    metadata:
      labels: { app.kubernetes.io/component: serve }
    spec:
      containers:
        - name: chistream
          args: [serve]
          resources:
            requests: { cpu: 250m }
          env:
            - name: CHISTREAM_TOKEN
              valueFrom:
                secretKeyRef: { name: chistream-token, key: token, optional: true }
          lifecycle:
            # Requests still arrive until every node has dropped the pod from the Service.
            preStop:
              sleep: { seconds: 5 }
---
apiVersion: v1
kind: Service
metadata:
  name: chistream-serve
spec:
  selector: { app.kubernetes.io/component: serve }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: chistream-serve
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: serve }
