# Alert rules for Prometheus. They expect a scrape job named "ftnfs", and a name of its own for each volume.
groups:
  - name: ftnfs
    rules:
      - alert: FtnfsNoPrimary
        expr: max by (volume) (ftnfs_role{role="primary"}) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: 'No node serves {{ $labels.volume }}. "ftnfs status" says what it waits for.'
      - alert: FtnfsRefusing
        expr: ftnfs_refusing == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: 'A copy of {{ $labels.volume }} may be old. "ftnfs status" on {{ $labels.instance }} gives the ways out.'
      - alert: FtnfsNodeDown
        expr: up{job="ftnfs"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.instance }} does not answer.'
      - alert: FtnfsUnprotected
        # A single server has no link.
        expr: ftnfs_protected == 0 and ftnfs_link_up
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.volume }} cannot lose a node.'
      - alert: FtnfsArbiterUnreachable
        expr: ftnfs_arbiter_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.instance }} cannot reach the arbiter, so it cannot go on alone.'
      - alert: FtnfsRolesFlapping
        # A takeover and the return of the lost node take two epochs.
        expr: max by (volume) (max_over_time(ftnfs_epoch[30m]) - min_over_time((ftnfs_epoch > 0)[30m:])) > 6
        labels: {severity: warning}
        annotations:
          summary: 'The roles of {{ $labels.volume }} keep changing. Check the link and --failure-timeout.'
      - alert: FtnfsClocksDiffer
        expr: abs(ftnfs_peer_clock_offset_seconds) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The clocks of the nodes of {{ $labels.volume }} differ. Run NTP on both machines.'
      - alert: FtnfsFlushStalled
        # Raise this if --flush-interval is above 30 s.
        expr: ftnfs_unflushed_age_seconds > 60
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: 'Changes on {{ $labels.instance }} are slow to reach its disk.'
      - alert: FtnfsSpaceLow
        expr: ftnfs_free_bytes / (ftnfs_free_bytes + ftnfs_used_bytes) < 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.volume }} is over 90% full.'
      - alert: FtnfsSpaceExhausted
        expr: min by (volume) (ftnfs_free_bytes and on (instance, volume) ftnfs_role{role="primary"} == 1) < 2^20
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.volume }} is full, and clients cannot add data. Remove files or snapshots.'
      - alert: FtnfsScrubOverdue
        # The day is for the scrub itself, and for the first one of a volume. Raise it if scrubs take longer.
        expr: |
          time() - max by (volume) (ftnfs_scrub_last_end_timestamp_seconds)
          > 2 * max by (volume) (ftnfs_scrub_interval_seconds > 0)
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: 'No scrub of {{ $labels.volume }} has ended for two intervals. See "ftnfs status".'
      - alert: FtnfsScrubFoundDamage
        expr: max by (volume) (ftnfs_scrub_repaired_pages + ftnfs_scrub_differences) > 0
        labels: {severity: warning}
        annotations:
          summary: 'A scrub had to repair {{ $labels.volume }}. Check the disks and the memory, then run "ftnfs scrub".'
      - alert: FtnfsDataLost
        expr: max by (volume) (ftnfs_scrub_lost_pages) > 0
        labels: {severity: critical}
        annotations:
          summary: 'Pages of {{ $labels.volume }} have no good copy. "ftnfs scrub" names the files to restore.'
      - alert: FtnfsIoErrors
        # An error's series appears with its first occurrence, which increase() would miss.
        expr: |
          ftnfs_call_errors_total{status="IO"}
          unless ftnfs_call_errors_total == ftnfs_call_errors_total offset 15m
        labels: {severity: critical}
        annotations:
          summary: 'Clients of {{ $labels.volume }} got I/O errors. Check the disk of {{ $labels.instance }}.'
      - alert: FtnfsSlowCalls
        expr: histogram_quantile(0.99, sum by (volume, le) (rate(ftnfs_call_duration_seconds_bucket[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'More than 1% of the calls to {{ $labels.volume }} take over 250 ms.'
      - alert: FtnfsQuotaNearlyFull
        expr: max by (volume, kind) (ftnfs_quotas_nearly_full) > 0
        for: 15m
        labels: {severity: info}
        annotations:
          summary: 'A {{ $labels.kind }} of {{ $labels.volume }} has used 90% of its quota. "ftnfs quota list" says which.'
      - alert: FtnfsSnapshotsBehind
        expr: ftnfs_snapshot_schedule_behind == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'A scheduled snapshot of {{ $labels.volume }} cannot be taken. See ftnfs status.'
      - alert: FtnfsSnapshotSchedulesDiffer
        expr: max by (volume) (ftnfs_snapshot_schedules_differ) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: 'The nodes of {{ $labels.volume }} differ in --snapshots, so a takeover would change what is kept.'
      - alert: FtnfsMirrorLagging
        # A first copy that takes longer than this fires it too.
        expr: ftnfs_mirror_lag_seconds > 2 * ftnfs_mirror_interval_seconds + 600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The mirror {{ $labels.volume }} is far behind its source. See "ftnfs mirror status".'
      - alert: FtnfsMirrorBlocked
        expr: ftnfs_mirror_blocked == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.volume }} cannot follow its source. "ftnfs mirror status" gives the ways out.'
      - alert: FtnfsMirrorAway
        # Raise this if --mirror-interval is above 12 h.
        expr: ftnfs_mirror_behind_seconds > 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.volume }} keeps old snapshots for the mirror {{ $labels.mirror }}. Bring it back, or forget it.'
      - alert: FtnfsCertificateExpiring
        expr: ftnfs_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'The certificate of {{ $labels.volume }} on {{ $labels.instance }} expires within 14 days. Renew it.'
