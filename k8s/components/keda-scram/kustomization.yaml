# Lets KEDA read the lag from a broker with TLS and SCRAM-SHA-512, with the services' own secrets. List it after keda.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - authentication.yaml

patches:
  - target: { kind: ScaledObject }
    patch: |
      - { op: add, path: /spec/triggers/0/authenticationRef, value: { name: chistream } }
      - { op: add, path: /spec/triggers/0/metadata/tls, value: enable }
      - { op: add, path: /spec/triggers/0/metadata/sasl, value: scram_sha512 }
