# Scales tokenize and count on their lag. Needs KEDA.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - scaled-objects.yaml

patches:
  # Otherwise every apply would undo what KEDA has decided.
  - target: { kind: Deployment|StatefulSet, name: chistream-(tokenize|count) }
    patch: '[{ "op": "remove", "path": "/spec/replicas" }]'

replacements:
  # A replica beyond the number of partitions would have nothing to do.
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_PARTITIONS }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.maxReplicaCount]
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_BROKERS }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.triggers.0.metadata.bootstrapServers]
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_PREFIX }
    targets:
      - select: { kind: ScaledObject }
        fieldPaths: [spec.triggers.0.metadata.consumerGroup, spec.triggers.0.metadata.topic]
        options: { delimiter: ., index: 0 }
