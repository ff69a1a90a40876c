apiVersion: v1
kind: Namespace
metadata:
  name: chistream
  labels:
    pod-security.kubernetes.io/enforce: restricted
