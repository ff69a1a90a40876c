# Generated: node monitoring/operator-rules.js > k8s/components/monitoring/rules.yaml
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: chistream
  namespace: chistream
spec:
  # docs/operations.md says what to do about each alert. One namespace holds one pipeline.
  groups:
    - name: chistream
      rules:
        - alert: ChistreamReplicaDown
          expr: up{job="chistream"} == 0
          for: 5m
          labels: { severity: warning }
          annotations: { summary: 'A replica of {{ $labels.component }} does not answer.' }

        - alert: ChistreamReplicaRestarting
          expr: changes(process_start_time_seconds{job="chistream"}[30m]) > 3
          labels: { severity: warning }
          annotations: { summary: 'A replica of {{ $labels.component }} keeps restarting.' }

        - alert: ChistreamServeDown
          expr: |
            group by (namespace) (up{job="chistream"}) unless on (namespace) up{job="chistream", component="serve"} == 1
            or absent(up{job="chistream"})
          for: 5m
          labels: { severity: critical }
          annotations: { summary: 'No replica of serve answers, so the lag is not measured either.' }

        - alert: ChistreamStageStalled
          expr: |
            max by (namespace, stage) (chistream_group_lag_offsets) > 0
            unless sum by (namespace, stage) (rate(chistream_records_total[5m])) > 0
            unless sum by (namespace, stage) (chistream_restore_remaining_offsets) > 0
          for: 10m
          labels: { severity: critical }
          annotations: { summary: 'Input is waiting for {{ $labels.stage }}, which commits nothing.' }

        - alert: ChistreamLagGrowing
          expr: |
            max by (namespace, stage) (chistream_group_lag_offsets) > 10000
            and max by (namespace, stage) (delta(chistream_group_lag_offsets[15m])) > 0
          for: 30m
          labels: { severity: warning }
          annotations: { summary: '{{ $labels.stage }} is falling behind its input.' }

        - alert: ChistreamSnapshotStale
          expr: |
            min by (namespace) (chistream_snapshot_age_seconds) > 600
            and sum by (namespace) (rate(chistream_records_total{stage="tokenize"}[5m])) > 0
          for: 10m
          labels: { severity: warning }
          annotations: { summary: 'Reviews are arriving, but no new snapshot is.' }

        - alert: ChistreamManyRejected
          expr: |
            sum by (namespace) (rate(chistream_rejected_records_total[10m]))
            / sum by (namespace) (rate(chistream_records_total{stage="tokenize"}[10m])) > 0.05
          for: 10m
          labels: { severity: warning }
          annotations: { summary: '{{ $value | humanizePercentage }} of the input is rejected.' }

        - alert: ChistreamDependencyFailing
          expr: sum by (namespace, target) (rate(chistream_retries_total[2m])) > 0
          for: 10m
          labels: { severity: critical }
          annotations: { summary: 'Requests to the {{ $labels.target }} keep failing.' }

        - alert: ChistreamCommitsSlow
          expr: histogram_quantile(0.9, sum by (namespace, stage, le) (rate(chistream_commit_duration_seconds_bucket{stage!="train"}[10m]))) > 5
          for: 15m
          labels: { severity: warning }
          annotations: { summary: 'One in ten commits of {{ $labels.stage }} takes over 5 seconds.' }

        - alert: ChistreamRebalancingOften
          expr: max by (namespace, stage) (increase(chistream_rebalances_total[15m])) > 10
          for: 15m
          labels: { severity: warning }
          annotations: { summary: 'The group of {{ $labels.stage }} does not settle.' }

        - alert: ChistreamTasksRestarting
          expr: sum by (namespace, stage, cause) (increase(chistream_task_restarts_total[15m])) > 10
          for: 15m
          labels: { severity: warning }
          annotations: { summary: 'Tasks of {{ $labels.stage }} keep starting over after {{ $labels.cause }} errors.' }

        - alert: ChistreamRestoreStuck
          expr: chistream_restore_remaining_offsets > 0 and changes(chistream_restore_remaining_offsets[5m]) == 0
          for: 10m
          labels: { severity: critical }
          annotations:
            { summary: 'The restore of partition {{ $labels.partition }} of {{ $labels.stage }} makes no progress.' }

        - alert: ChistreamQualityDropped
          expr: |
            max by (namespace) (max_over_time(chistream_recent_f1_ratio[15m]))
            < 0.9 * max by (namespace) (max_over_time(chistream_recent_f1_ratio[1d]))
          for: 30m
          labels: { severity: info }
          annotations: { summary: 'F1 on the newest held-out reviews is over a tenth below its best of the last day.' }

        - alert: ChistreamTermsRising
          expr: max by (namespace) (chistream_rising_terms{component="serve"}) > 0
          labels: { severity: info }
          annotations: { summary: '{{ $value }} terms are rising. /api/trends lists them.' }

        - alert: ChistreamServeFailing
          expr: sum by (namespace, work) (increase(chistream_serve_failures_total[10m])) > 0
          labels: { severity: warning }
          annotations: { summary: 'serve has failed at a {{ $labels.work }}.' }

        - alert: ChistreamClassifyHasNoModel
          expr: max by (namespace) (chistream_waiting_for_model) > 0
          for: 15m
          labels: { severity: warning }
          annotations: { summary: 'classify is waiting for a model.' }

        - alert: ChistreamClassifyFallingBehind
          expr: |
            sum by (namespace) (chistream_lag_offsets{stage="classify"}) > 10000
            and sum by (namespace) (delta(chistream_lag_offsets{stage="classify"}[15m])) >= 0
          for: 15m
          labels: { severity: warning }
          annotations: { summary: 'classify is not catching up with its input.' }

        - alert: ChistreamManyUnreadable
          expr: |
            sum by (namespace) (rate(chistream_predictions_total{outcome="unreadable"}[10m]))
            / sum by (namespace) (rate(chistream_predictions_total[10m])) > 0.05
          for: 10m
          labels: { severity: warning }
          annotations: { summary: 'classify cannot read {{ $value | humanizePercentage }} of its input.' }
