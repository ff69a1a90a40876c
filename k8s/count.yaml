apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: chistream-count
spec:
  replicas: 2
  serviceName: chistream-count
  # Replicas do not depend on each other, so a new one need not wait for another's restore.
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app.kubernetes.io/component: count }
  template:
    metadata:
      labels: { app.kubernetes.io/component: count }
    spec:
      containers:
        - name: chistream
          args: [count]
          env:
            # A pod that comes back under its name gets its partitions without waiting for its old session to end.
            - name: CHISTREAM_INSTANCE_ID
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
          resources:
            requests: { cpu: 500m }
          volumeMounts:
            - { name: state, mountPath: /state }
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: chistream-count
spec:
  clusterIP: None
  selector: { app.kubernetes.io/component: count }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: chistream-count
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: count }
