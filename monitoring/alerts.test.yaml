# promtool test rules monitoring/alerts.test.yaml
# Each alert has a series that must fire it, and a near miss that must not.
rule_files: [alerts.yaml]

tests:
  - name: a replica that is down for long, and one that comes back
    interval: 1m
    input_series:
      - { series: 'up{job="chistream", component="count"}', values: 0x10 }
      - { series: 'up{job="chistream", component="train"}', values: 1x6 0x3 }
    alert_rule_test:
      - alertname: ChistreamReplicaDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, job: chistream, component: count }
            exp_annotations: { summary: A replica of count does not answer. }

  - name: a crash loop, and a single restart
    interval: 1m
    input_series:
      - { series: 'process_start_time_seconds{job="chistream", component="count"}', values: 0+60x10 }
      - { series: 'process_start_time_seconds{job="chistream", component="train"}', values: 0x5 300x4 }
    alert_rule_test:
      - alertname: ChistreamReplicaRestarting
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, job: chistream, component: count }
            exp_annotations: { summary: A replica of count keeps restarting. }

  - name: a pipeline without serve, and one that has lost one replica of two
    interval: 1m
    input_series:
      - { series: 'up{job="chistream", namespace="a", component="count"}', values: 1x10 }
      - { series: 'up{job="chistream", namespace="b", component="serve", instance="1"}', values: 0x10 }
      - { series: 'up{job="chistream", namespace="b", component="serve", instance="2"}', values: 1x10 }
    alert_rule_test:
      - alertname: ChistreamServeDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, namespace: a }
            exp_annotations: &serve-down { summary: 'No replica of serve answers, so the lag is not measured either.' }
      - alertname: ChistreamServeDown
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, job: chistream }
            exp_annotations: *serve-down

  - name: a stage with no replica at all, beside one that works, one that restores and one that is idle
    interval: 1m
    input_series:
      - { series: 'chistream_group_lag_offsets{stage="train"}', values: 5x20 }
      - { series: 'chistream_group_lag_offsets{stage="tokenize"}', values: 5x20 }
      - { series: 'chistream_records_total{stage="tokenize"}', values: 0+9x20 }
      - { series: 'chistream_group_lag_offsets{stage="count"}', values: 5x20 }
      - { series: 'chistream_restore_remaining_offsets{stage="count"}', values: 900-9x20 }
      - { series: 'chistream_group_lag_offsets{stage="compact"}', values: 0x20 }
    alert_rule_test:
      - alertname: ChistreamStageStalled
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, stage: train }
            exp_annotations: { summary: 'Input is waiting for train, which commits nothing.' }

  - name: lag that grows, a backlog that shrinks, and lag too small to matter
    interval: 1m
    input_series:
      - { series: 'chistream_group_lag_offsets{stage="tokenize"}', values: 20000+100x60 }
      - { series: 'chistream_group_lag_offsets{stage="count"}', values: 90000-100x60 }
      - { series: 'chistream_group_lag_offsets{stage="train"}', values: 0+1x60 }
    alert_rule_test:
      - alertname: ChistreamLagGrowing
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning, stage: tokenize }
            exp_annotations: { summary: tokenize is falling behind its input. }

  - name: an old snapshot with input, and without
    interval: 1m
    input_series:
      - { series: 'chistream_snapshot_age_seconds{namespace="a"}', values: 0+60x30 }
      - { series: 'chistream_records_total{namespace="a", stage="tokenize"}', values: 0+9x30 }
      - { series: 'chistream_snapshot_age_seconds{namespace="b"}', values: 0+60x30 }
      - { series: 'chistream_records_total{namespace="b", stage="tokenize"}', values: 9x30 }
    alert_rule_test:
      - alertname: ChistreamSnapshotStale
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a }
            exp_annotations: { summary: 'Reviews are arriving, but no new snapshot is.' }

  - name: a quarter rejected, and a hundredth
    interval: 1m
    input_series:
      - { series: 'chistream_rejected_records_total{namespace="a"}', values: 0+25x30 }
      - { series: 'chistream_records_total{namespace="a", stage="tokenize"}', values: 0+100x30 }
      - { series: 'chistream_rejected_records_total{namespace="b"}', values: 0+1x30 }
      - { series: 'chistream_records_total{namespace="b", stage="tokenize"}', values: 0+100x30 }
    alert_rule_test:
      - alertname: ChistreamManyRejected
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a }
            exp_annotations: { summary: 25% of the input is rejected. }

  - name: an outage, and a change of leader
    interval: 1m
    input_series:
      - { series: 'chistream_retries_total{target="registry"}', values: 0+60x20 }
      - { series: 'chistream_retries_total{target="broker"}', values: 0x18 30 30 }
    alert_rule_test:
      - alertname: ChistreamDependencyFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, target: registry }
            exp_annotations: { summary: Requests to the registry keep failing. }

  - name: slow commits, quick ones, and the trainer's large checkpoints
    interval: 1m
    input_series:
      - { series: 'chistream_commit_duration_seconds_bucket{stage="count", le="5"}', values: 0+5x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="count", le="10"}', values: 0+10x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="count", le="+Inf"}', values: 0+10x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="tokenize", le="5"}', values: 0+10x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="tokenize", le="+Inf"}', values: 0+10x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="train", le="10"}', values: 0+1x30 }
      - { series: 'chistream_commit_duration_seconds_bucket{stage="train", le="+Inf"}', values: 0+1x30 }
    alert_rule_test:
      - alertname: ChistreamCommitsSlow
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, stage: count }
            exp_annotations: { summary: One in ten commits of count takes over 5 seconds. }

  - name: endless rebalances and restarts, and those of one rollout
    interval: 1m
    input_series:
      - { series: 'chistream_rebalances_total{stage="count"}', values: 0+2x40 }
      - { series: 'chistream_rebalances_total{stage="tokenize"}', values: 0x30 24x9 }
      - { series: 'chistream_task_restarts_total{stage="count", cause="store"}', values: 0+2x40 }
      - { series: 'chistream_task_restarts_total{stage="count", cause="kafka"}', values: 0x30 24x9 }
    alert_rule_test:
      - alertname: ChistreamRebalancingOften
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning, stage: count }
            exp_annotations: { summary: The group of count does not settle. }
      - alertname: ChistreamTasksRestarting
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning, stage: count, cause: store }
            exp_annotations: { summary: Tasks of count keep starting over after store errors. }

  - name: a restore that hangs, a long one, and a finished one
    interval: 1m
    input_series:
      - { series: 'chistream_restore_remaining_offsets{stage="count", partition="0"}', values: 56x20 }
      - { series: 'chistream_restore_remaining_offsets{stage="count", partition="1"}', values: 9000-9x20 }
      - { series: 'chistream_restore_remaining_offsets{stage="count", partition="2"}', values: 0x20 }
    alert_rule_test:
      - alertname: ChistreamRestoreStuck
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, stage: count, partition: '0' }
            exp_annotations: { summary: The restore of partition 0 of count makes no progress. }

  - name: a large drop in F1, and a small one
    interval: 1m
    input_series:
      - { series: 'chistream_recent_f1_ratio{namespace="a"}', values: 0.8x10 0.6x60 }
      - { series: 'chistream_recent_f1_ratio{namespace="b"}', values: 0.8x10 0.75x60 }
    alert_rule_test:
      - alertname: ChistreamQualityDropped
        eval_time: 70m
        exp_alerts:
          - exp_labels: { severity: info, namespace: a }
            exp_annotations:
              { summary: F1 on the newest held-out reviews is over a tenth below its best of the last day. }

  - name: a failure just now, and one long ago
    interval: 1m
    input_series:
      - { series: 'chistream_serve_failures_total{work="load"}', values: 0x18 1 1 }
      - { series: 'chistream_serve_failures_total{work="request"}', values: 0 1x19 }
    alert_rule_test:
      - alertname: ChistreamServeFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, work: load }
            exp_annotations: { summary: serve has failed at a load. }

  - name: classify without a model, and with one after a short wait
    interval: 1m
    input_series:
      - { series: 'chistream_waiting_for_model{namespace="a"}', values: 1x20 }
      - { series: 'chistream_waiting_for_model{namespace="b"}', values: 1x10 0x10 }
    alert_rule_test:
      - alertname: ChistreamClassifyHasNoModel
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a }
            exp_annotations: { summary: classify is waiting for a model. }

  - name: a backlog of classify that stays, and one that shrinks
    interval: 1m
    input_series:
      - { series: 'chistream_lag_offsets{namespace="a", stage="classify"}', values: 50000x40 }
      - { series: 'chistream_lag_offsets{namespace="b", stage="classify"}', values: 90000-1000x40 }
    alert_rule_test:
      - alertname: ChistreamClassifyFallingBehind
        eval_time: 40m
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a }
            exp_annotations: { summary: classify is not catching up with its input. }

  - name: a tenth of the input is unreadable, and a hundredth
    interval: 1m
    input_series:
      - { series: 'chistream_predictions_total{namespace="a", outcome="unreadable"}', values: 0+10x30 }
      - { series: 'chistream_predictions_total{namespace="a", outcome="classified"}', values: 0+90x30 }
      - { series: 'chistream_predictions_total{namespace="b", outcome="unreadable"}', values: 0+1x30 }
      - { series: 'chistream_predictions_total{namespace="b", outcome="abstained"}', values: 0+99x30 }
    alert_rule_test:
      - alertname: ChistreamManyUnreadable
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: warning, namespace: a }
            exp_annotations: { summary: classify cannot read 10% of its input. }

  - name: terms that rise, and terms that rose in the last snapshot of a compact that now stands by
    interval: 1m
    input_series:
      - { series: 'chistream_rising_terms{namespace="a", component="serve"}', values: 0x5 3x5 }
      - { series: 'chistream_rising_terms{namespace="b", component="serve"}', values: 3x5 0x5 }
      - { series: 'chistream_rising_terms{namespace="b", component="compact"}', values: 3x11 }
    alert_rule_test:
      - alertname: ChistreamTermsRising
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: info, namespace: a }
            exp_annotations: { summary: 3 terms are rising. /api/trends lists them. }
