# For "promtool test rules". Each case lists every alert that fires at its end.
rule_files: [../../../../../docs/alerts.yml]
tests:
  - name: a healthy pair after one takeover, and a single server
    interval: 1m
    input_series:
      - {series: 'up{job="ftnfs", instance="a"}', values: 1x20}
      - {series: 'ftnfs_role{volume="v", instance="a", role="primary"}', values: 1x9 0x10}
      - {series: 'ftnfs_role{volume="v", instance="b", role="primary"}', values: 0x9 1x10}
      - {series: 'ftnfs_epoch{volume="v", instance="a"}', values: 50x9 0 52x9}
      - {series: 'ftnfs_protected{volume="v", instance="a"}', values: 1x9 0 1x9}
      - {series: 'ftnfs_link_up{volume="v", instance="a"}', values: 1x20}
      - {series: 'ftnfs_refusing{volume="v", instance="a"}', values: 0x20}
      - {series: 'ftnfs_arbiter_up{volume="v", instance="a"}', values: 1x20}
      - {series: 'ftnfs_protected{volume="single", instance="c"}', values: 0x20}
      - {series: 'ftnfs_unflushed_age_seconds{volume="v"}', values: 4x20}
      - {series: 'ftnfs_free_bytes{volume="v"}', values: 20x20}
      - {series: 'ftnfs_used_bytes{volume="v"}', values: 80x20}
      - {series: 'ftnfs_quotas_nearly_full{volume="v", kind="user"}', values: 0x20}
      - {series: 'ftnfs_call_errors_total{volume="v", status="NOENT"}', values: 0+100x20}
      - {series: 'ftnfs_call_errors_total{volume="v", status="IO"}', values: 3x20}
      - {series: 'ftnfs_call_duration_seconds_bucket{volume="v", le="0.1"}', values: 0+100x20}
      - {series: 'ftnfs_call_duration_seconds_bucket{volume="v", le="+Inf"}', values: 0+100x20}
      - {series: 'ftnfs_snapshot_schedule_behind{volume="v"}', values: 0x20}
      - {series: 'ftnfs_snapshot_schedules_differ{volume="v"}', values: 0x20}
      - {series: 'ftnfs_mirror_lag_seconds{volume="m"}', values: 3000x20}
      - {series: 'ftnfs_mirror_interval_seconds{volume="m"}', values: 3600x20}
      - {series: 'ftnfs_mirror_blocked{volume="m"}', values: 0x20}
      - {series: 'ftnfs_mirror_behind_seconds{volume="v", mirror="1"}', values: 3000x20}
      - {series: 'ftnfs_tls_certificate_expiry_timestamp_seconds{volume="v"}', values: 2000000x20}
      - {series: 'ftnfs_free_bytes{volume="v", instance="b"}', values: 2000000x20}
      - {series: 'ftnfs_scrub_repaired_pages{volume="v"}', values: 0x20}
      - {series: 'ftnfs_scrub_differences{volume="v"}', values: 0x20}
      - {series: 'ftnfs_scrub_lost_pages{volume="v"}', values: 0x20}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 20m, exp_samples: []}

  - name: scrubs that keep ending, have stopped, or are not scheduled
    interval: 5m
    input_series:
      - {series: 'ftnfs_scrub_interval_seconds{volume="fine"}', values: 3600x330}
      - {series: 'ftnfs_scrub_last_end_timestamp_seconds{volume="fine"}', values: -3600+300x330}
      - {series: 'ftnfs_scrub_interval_seconds{volume="stopped"}', values: 3600x330}
      - {series: 'ftnfs_scrub_last_end_timestamp_seconds{volume="stopped"}', values: 0x330}
      - {series: 'ftnfs_scrub_interval_seconds{volume="off"}', values: 0x330}
      - {series: 'ftnfs_scrub_last_end_timestamp_seconds{volume="off"}', values: 0x330}
    promql_expr_test:
      - expr: count by (alertname, alertstate, volume) (ALERTS)
        eval_time: 27h
        exp_samples:
          - {labels: '{alertname="FtnfsScrubOverdue", alertstate="firing", volume="stopped"}', value: 1}

  - name: everything wrong
    interval: 1m
    input_series:
      - {series: 'up{job="ftnfs", instance="b"}', values: 0x20}
      - {series: 'ftnfs_role{volume="v", role="primary"}', values: 0x20}
      - {series: 'ftnfs_epoch{volume="v"}', values: 1+1x20}
      - {series: 'ftnfs_protected{volume="v"}', values: 0x20}
      - {series: 'ftnfs_link_up{volume="v"}', values: 0x20}
      - {series: 'ftnfs_arbiter_up{volume="v"}', values: 0x20}
      - {series: 'ftnfs_refusing{volume="v"}', values: 1x20}
      - {series: 'ftnfs_unflushed_age_seconds{volume="v"}', values: 0+60x20}
      - {series: 'ftnfs_peer_clock_offset_seconds{volume="v"}', values: -7200x20}
      - {series: 'ftnfs_free_bytes{volume="v"}', values: 5x20}
      - {series: 'ftnfs_used_bytes{volume="v"}', values: 95x20}
      - {series: 'ftnfs_quotas_nearly_full{volume="v", kind="user"}', values: 1x20}
      - {series: 'ftnfs_call_errors_total{volume="v", status="IO"}', values: _x18 1x2}
      - {series: 'ftnfs_call_duration_seconds_bucket{volume="v", le="0.25"}', values: 0+90x20}
      - {series: 'ftnfs_call_duration_seconds_bucket{volume="v", le="1.0"}', values: 0+100x20}
      - {series: 'ftnfs_call_duration_seconds_bucket{volume="v", le="+Inf"}', values: 0+100x20}
      - {series: 'ftnfs_snapshot_schedule_behind{volume="v"}', values: 1x20}
      - {series: 'ftnfs_snapshot_schedules_differ{volume="v"}', values: 1x20}
      - {series: 'ftnfs_mirror_lag_seconds{volume="m"}', values: 0+60x20}
      - {series: 'ftnfs_mirror_interval_seconds{volume="m"}', values: 60x20}
      - {series: 'ftnfs_mirror_blocked{volume="m"}', values: 1x20}
      - {series: 'ftnfs_mirror_behind_seconds{volume="v", mirror="1"}', values: 90000x20}
      - {series: 'ftnfs_tls_certificate_expiry_timestamp_seconds{volume="v"}', values: 1000000x20}
      - {series: 'ftnfs_role{volume="full", instance="c", role="primary"}', values: 1x20}
      - {series: 'ftnfs_free_bytes{volume="full", instance="c"}', values: 4096x20}
      - {series: 'ftnfs_scrub_repaired_pages{volume="v"}', values: 0x20}
      - {series: 'ftnfs_scrub_differences{volume="v"}', values: 1x20}
      - {series: 'ftnfs_scrub_lost_pages{volume="v"}', values: 2x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="FtnfsNoPrimary"}', value: 1}
          - {labels: '{alertname="FtnfsRefusing"}', value: 1}
          - {labels: '{alertname="FtnfsNodeDown"}', value: 1}
          - {labels: '{alertname="FtnfsMirrorLagging"}', value: 1}
          - {labels: '{alertname="FtnfsMirrorBlocked"}', value: 1}
          - {labels: '{alertname="FtnfsMirrorAway"}', value: 1}
          - {labels: '{alertname="FtnfsCertificateExpiring"}', value: 1}
          - {labels: '{alertname="FtnfsUnprotected"}', value: 1}
          - {labels: '{alertname="FtnfsArbiterUnreachable"}', value: 1}
          - {labels: '{alertname="FtnfsRolesFlapping"}', value: 1}
          - {labels: '{alertname="FtnfsClocksDiffer"}', value: 1}
          - {labels: '{alertname="FtnfsFlushStalled"}', value: 1}
          - {labels: '{alertname="FtnfsSpaceLow"}', value: 1}
          - {labels: '{alertname="FtnfsQuotaNearlyFull"}', value: 1}
          - {labels: '{alertname="FtnfsSpaceExhausted"}', value: 1}
          - {labels: '{alertname="FtnfsScrubFoundDamage"}', value: 1}
          - {labels: '{alertname="FtnfsDataLost"}', value: 1}
          - {labels: '{alertname="FtnfsIoErrors"}', value: 1}
          - {labels: '{alertname="FtnfsSlowCalls"}', value: 1}
          - {labels: '{alertname="FtnfsSnapshotsBehind"}', value: 1}
          - {labels: '{alertname="FtnfsSnapshotSchedulesDiffer"}', value: 1}
