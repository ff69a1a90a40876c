# One is active. A second one waits in the consumer group.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: chistream-train
spec:
  replicas: 1
  serviceName: chistream-train
  selector:
    matchLabels: { app.kubernetes.io/component: train }
  template:
    metadata:
      labels: { app.kubernetes.io/component: train }
    spec:
      containers:
        - name: chistream
          args: [train]
          env:
            # A pod that comes back under its name gets its partitions without waiting for its old session to end.
            - name: CHISTREAM_INSTANCE_ID
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
          resources:
            requests: { cpu: '1' }
          volumeMounts:
            - { name: state, mountPath: /state }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          # For the default --train-disk of 4096 MB. Raise both together.
          requests: { storage: 5Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: chistream-train
spec:
  clusterIP: None
  selector: { app.kubernetes.io/component: train }
  ports:
    - { name: http, port: 8080, targetPort: http }
