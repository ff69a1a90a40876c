apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: chistream
  namespace: chistream
spec:
  secretTargetRef:
    - { parameter: username, name: chistream-credentials, key: CHISTREAM_SASL_USERNAME }
    - { parameter: password, name: chistream-credentials, key: CHISTREAM_SASL_PASSWORD }
    - { parameter: ca, name: chistream-tls, key: ca.crt }
