# Runs classify, and scales it on its lag. Needs KEDA. List it after keda, and before keda-scram.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - scaled-object.yaml

patches:
  - target: { kind: Deployment, name: chistream-classify }
    patch: '[{ "op": "remove", "path": "/spec/replicas" }]'

replacements:
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_BROKERS }
    targets:
      - select: { kind: ScaledObject, name: chistream-classify }
        fieldPaths: [spec.triggers.0.metadata.bootstrapServers]
  # The group's name is filled in from its end, because a topic's name may have dots.
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_TO }
    targets:
      - select: { kind: ScaledObject, name: chistream-classify }
        fieldPaths: [spec.triggers.0.metadata.consumerGroup]
        options: { delimiter: ., index: 3 }
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_FROM }
    targets:
      - select: { kind: ScaledObject, name: chistream-classify }
        fieldPaths: [spec.triggers.0.metadata.consumerGroup]
        options: { delimiter: ., index: 2 }
      - select: { kind: ScaledObject, name: chistream-classify }
        fieldPaths: [spec.triggers.0.metadata.topic]
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_PREFIX }
    targets:
      - select: { kind: ScaledObject, name: chistream-classify }
        fieldPaths: [spec.triggers.0.metadata.consumerGroup]
        options: { delimiter: ., index: 0 }
