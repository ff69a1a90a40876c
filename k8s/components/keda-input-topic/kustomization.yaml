# Makes tokenize scale on the lag of CHISTREAM_INPUT_TOPIC. List it after keda.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

replacements:
  - source: { kind: ConfigMap, name: chistream, fieldPath: data.CHISTREAM_INPUT_TOPIC }
    targets:
      - select: { kind: ScaledObject, name: chistream-tokenize }
        fieldPaths: [spec.triggers.0.metadata.topic]
