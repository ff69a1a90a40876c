apiVersion: batch/v1
kind: Job
metadata:
  name: chistream-setup
spec:
  # A Job cannot be changed. Once it is gone, the next apply runs it again, which is safe.
  ttlSecondsAfterFinished: 300
  backoffLimit: 10
  podFailurePolicy:
    rules:
      # Status 2 is a wrong setting, which trying again does not mend.
      - { action: FailJob, onExitCodes: { operator: In, values: [2] } }
  template:
    metadata:
      labels: { app.kubernetes.io/component: setup }
    spec:
      restartPolicy: Never
      containers:
        - name: chistream
          args: [setup]
          resources:
            requests: { cpu: 100m }
