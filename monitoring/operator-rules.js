// Prints alerts.yaml as a PrometheusRule. Kustomize cannot put a plain rule file inside a resource.
const { readFileSync } = require('node:fs');
const path = require('node:path');

process.stdout.write(`# Generated: node monitoring/operator-rules.js > k8s/components/monitoring/rules.yaml
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: chistream
  namespace: chistream
spec:
${readFileSync(path.join(__dirname, 'alerts.yaml'), 'utf8').replace(/^(?=.)/gm, '  ')}`);
