# docs/runbook.md says what to do about each. alerts.test.yml tests them.
groups:
  - name: pixl
    rules:
      - alert: PixlDown
        expr: up{job="pixl"} == 0 or absent(up{job="pixl"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot read pixl's metrics.
          runbook: docs/runbook.md#pixldown

      - alert: PixlRestarted
        expr: changes(process_start_time_seconds{job="pixl"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: pixl has restarted in the last 15 minutes.
          runbook: docs/runbook.md#pixlrestarted

      - alert: PixlClosedInHours
        expr: pixl_market_open == 0 and pixl_market_due == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The market is closed during its hours.
          runbook: docs/runbook.md#pixlclosedinhours

      - alert: PixlOpenOutOfHours
        expr: pixl_market_open == 1 and pixl_market_due == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The market is open outside its hours.
          runbook: docs/runbook.md#pixlopenoutofhours

      - alert: PixlLongHalt
        expr: pixl_halts > 0 and pixl_market_open == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Something has been halted for 30 minutes of trading.
          runbook: docs/runbook.md#pixllonghalt

      - alert: PixlAuctionsLate
        expr: histogram_quantile(0.99, rate(pixl_timer_lateness_seconds_bucket[5m])) > 0.05
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of auctions end more than 50 ms late.
          runbook: docs/runbook.md#pixlauctionslate

      - alert: PixlLoopLagging
        expr: rate(pixl_loop_lag_seconds_sum[2m]) > 0.25
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: The event loop is behind for over a quarter of the time.
          runbook: docs/runbook.md#pixllooplagging

      - alert: PixlSyncSlow
        expr: histogram_quantile(0.99, rate(pixl_journal_sync_seconds_bucket[2m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the journal's syncs take more than 50 ms.
          runbook: docs/runbook.md#pixlsyncslow

      - alert: PixlDiskFilling
        expr: predict_linear(pixl_disk_free_bytes[30m], 4 * 3600) < 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: At this rate the data folder's disk is full within 4 hours.
          runbook: docs/runbook.md#pixldiskfilling

      - alert: PixlDiskLow
        expr: pixl_disk_free_bytes < 2 * 1024 ^ 3 or pixl_disk_low == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The data folder's disk is running low.
          runbook: docs/runbook.md#pixldisklow

      - alert: PixlDiskAtReserve
        expr: pixl_disk_at_reserve == 1
        labels: {severity: critical}
        annotations:
          summary: The data folder's disk is down to its reserve, so new orders and quotes are refused.
          runbook: docs/runbook.md#pixldiskatreserve

      - alert: PixlFilesRunningOut
        expr: process_open_fds{job="pixl"} / process_max_fds > 0.8
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: pixl has over 80% of the open files that it may have.
          runbook: docs/runbook.md#pixlfilesrunningout

      - alert: PixlSlowConsumer
        expr: pixl_slow_consumers > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A reader on {{ $labels.listener }} is not keeping up.
          runbook: docs/runbook.md#pixlslowconsumer

      - alert: PixlSlowConsumerDropped
        expr: increase(pixl_slow_consumers_dropped_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A reader on {{ $labels.listener }} was dropped for falling behind.
          runbook: docs/runbook.md#pixlslowconsumerdropped

      - alert: PixlManyRejects
        expr: |
          sum without (reason) (rate(pixl_rejects_total[2m])) > 1
          and
          sum without (reason) (rate(pixl_rejects_total[2m]))
            > 0.2 * sum without (kind) (rate(pixl_commands_total[2m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over a fifth of commands are being rejected.
          runbook: docs/runbook.md#pixlmanyrejects

      - alert: PixlManyLoginsRefused
        expr: sum without (listener) (increase(pixl_logins_refused_total[5m])) > 20
        labels: {severity: warning}
        annotations:
          summary: Over 20 logins were refused in 5 minutes.
          runbook: docs/runbook.md#pixlmanyloginsrefused

      - alert: PixlAuctionsEndingEarly
        expr: |
          sum without (outcome) (increase(pixl_auctions_total{outcome!="timer"}[15m])) > 10
          and
          sum without (outcome) (increase(pixl_auctions_total{outcome!="timer"}[15m]))
            > 0.25 * sum without (outcome) (increase(pixl_auctions_total[15m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of auctions are ending early.
          runbook: docs/runbook.md#pixlauctionsendingearly

      - alert: PixlStockTradesUnanswered
        expr: pixl_stock_trades_unanswered > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The stock broker has had trades to answer for 5 minutes.
          runbook: docs/runbook.md#pixlstocktradesunanswered

      - alert: PixlClockDrift
        expr: abs(pixl_clock_drift_seconds) > 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The venue's time is over a second away from the system's clock.
          runbook: docs/runbook.md#pixlclockdrift

      - alert: PixlAwayPricesStale
        expr: pixl_away_age_seconds > 60 and pixl_market_open == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A source of away prices has been silent for over a minute of trading.
          runbook: docs/runbook.md#pixlawaypricesstale

      - alert: PixlAwayPricesDropped
        expr: increase(pixl_away_drops_total[10m]) > 0 and pixl_market_open == 1
        labels: {severity: warning}
        annotations:
          summary: A silent source's away prices were dropped in the last 10 minutes.
          runbook: docs/runbook.md#pixlawaypricesdropped

  # With several venues, give each one's targets a label of their own, such as `venue`.
  - name: pixl cluster
    rules:
      - alert: PixlNoPrimary
        expr: sum without (instance, role) (pixl_cluster_role{role="primary"}) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: No node of the cluster is trading.
          runbook: docs/runbook.md#pixlnoprimary

      - alert: PixlNoStandby
        expr: sum without (instance, role) (pixl_cluster_role{role="standby"}) == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No node is ready to take over.
          runbook: docs/runbook.md#pixlnostandby

      - alert: PixlStandbyLagging
        expr: pixl_cluster_lag > 100
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: The standby is over 100 batches behind.
          runbook: docs/runbook.md#pixlstandbylagging

      - alert: PixlTradingInterrupted
        expr: |
          increase(pixl_cluster_takeovers_total[15m]) + increase(pixl_cluster_pauses_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: There was a takeover or a pause in the last 15 minutes.
          runbook: docs/runbook.md#pixltradinginterrupted

      - alert: PixlJetStreamDegraded
        expr: max without (instance) (pixl_cluster_copies) < 3
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Fewer than three NATS servers have the stream.
          runbook: docs/runbook.md#pixljetstreamdegraded
