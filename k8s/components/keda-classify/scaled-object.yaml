# kustomization.yaml fills in BROKERS, PREFIX, FROM and TO. KEDA adds no replica beyond the partitions of the topic.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: chistream-classify
  namespace: chistream
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: chistream-classify }
  minReplicaCount: 1
  maxReplicaCount: 12
  triggers:
    - type: kafka
      metadata:
        bootstrapServers: BROKERS
        consumerGroup: PREFIX.classify.FROM.TO
        topic: FROM
        lagThreshold: '50000'
        offsetResetPolicy: earliest
