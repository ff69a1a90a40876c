# What every pod has in common.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      automountServiceAccountToken: false
      # The links of a Service named chistream-* would be variables named CHISTREAM_*, which are read as flags.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: chistream
          image: chistream
          envFrom:
            - configMapRef: { name: chistream }
            - secretRef: { name: chistream-credentials, optional: true }
          resources:
            requests: { memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: tls, mountPath: /etc/chistream/tls, readOnly: true }
      volumes:
        - name: tmp
          emptyDir: {}
        - name: tls
          secret: { secretName: chistream-tls, optional: true, defaultMode: 288 } # 0440
