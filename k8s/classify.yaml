# It has no replicas until an overlay gives it some, or the component keda-classify. Set CHISTREAM_FROM and CHISTREAM_TO.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: chistream-classify
spec:
  replicas: 0
  selector:
    matchLabels: { app.kubernetes.io/component: classify }
  template:
    metadata:
      labels: { app.kubernetes.io/component: classify }
    spec:
      containers:
        - name: chistream
          args: [classify]
          resources:
            requests: { cpu: '1' }
