# promtool test rules deploy/alerts.test.yml
# Each check lists all the alerts that are firing. Samples are a minute apart.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy, busy venue
    interval: 1m
    input_series:
      - &up {series: 'up{job="pixl"}', values: 1x60}
      - {series: 'process_start_time_seconds{job="pixl"}', values: 1000x60}
      - {series: 'process_open_fds{job="pixl"}', values: 700x60}
      - {series: 'process_max_fds{job="pixl"}', values: 1000x60}
      - {series: 'pixl_market_open', values: 1x60}
      - {series: 'pixl_market_due', values: 1x60}
      - {series: 'pixl_halts', values: 0x5 1x20 0x33}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.05"}', values: 0+995x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.1"}', values: 0+1000x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="+Inf"}', values: 0+1000x60}
      - {series: 'pixl_journal_sync_seconds_bucket{le="0.05"}', values: 0+995x60}
      - {series: 'pixl_journal_sync_seconds_bucket{le="0.1"}', values: 0+1000x60}
      - {series: 'pixl_journal_sync_seconds_bucket{le="+Inf"}', values: 0+1000x60}
      - {series: 'pixl_loop_lag_seconds_sum', values: 0+6x60}
      - {series: 'pixl_disk_free_bytes', values: 100000000000-100000000x60}
      - {series: 'pixl_disk_low', values: 0x60}
      - {series: 'pixl_disk_at_reserve', values: 0x60}
      - {series: 'pixl_slow_consumers{listener="fix"}', values: 0x13 1 0x45}
      - {series: 'pixl_slow_consumers_dropped_total{listener="fix"}', values: 3x60}
      - {series: 'pixl_rejects_total{reason="unknown_order"}', values: 0+600x60}
      - {series: 'pixl_commands_total{kind="orders"}', values: 0+1000x60}
      - {series: 'pixl_commands_total{kind="quotes"}', values: 0+5000x60}
      - {series: 'pixl_logins_refused_total{listener="fix"}', values: 0+2x60}
      - {series: 'pixl_auctions_total{outcome="timer"}', values: 0+90x60}
      - {series: 'pixl_auctions_total{outcome="crossed"}', values: 0+10x60}
      - {series: 'pixl_stock_trades_unanswered', values: 0x11 2 1 0x46}
      - {series: 'pixl_clock_drift_seconds', values: -0.2x60}
      - {series: 'pixl_away_age_seconds', values: 0.5x13 70 0.5x45}
      - {series: 'pixl_away_drops_total', values: 2x60}
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 14m
        exp_samples: []
      - {expr: *firing, eval_time: 26m, exp_samples: []}
      - {expr: *firing, eval_time: 59m, exp_samples: []}

  - name: a venue at night, with a halt left on and a few rejects
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_market_open', values: 0x60}
      - {series: 'pixl_market_due', values: 0x60}
      - {series: 'pixl_halts', values: 1x60}
      - {series: 'pixl_away_age_seconds', values: 0+60x60}
      - {series: 'pixl_away_drops_total', values: 0x55 1x4}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.05"}', values: 0+0x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.1"}', values: 0+0x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="+Inf"}', values: 0+0x60}
      - {series: 'pixl_rejects_total{reason="market_closed"}', values: 0+5x60}
      - {series: 'pixl_commands_total{kind="orders"}', values: 0+5x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 59m, exp_samples: []}

  - name: the clock is stepped forward, and the source of away prices falls silent
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_market_open', values: 1x60}
      - {series: 'pixl_clock_drift_seconds', values: 0x9 -3600x50}
      - {series: 'pixl_away_age_seconds', values: 0x9 30+60x50}
      - {series: 'pixl_away_drops_total', values: 0x9 1x50}
    promql_expr_test:
      - {expr: *firing, eval_time: 9m, exp_samples: []}
      - expr: *firing
        eval_time: 13m
        exp_samples:
          - {labels: '{alertname="PixlClockDrift"}', value: 1}
          - {labels: '{alertname="PixlAwayPricesStale"}', value: 1}
          - {labels: '{alertname="PixlAwayPricesDropped"}', value: 1}

  - name: a quiet venue, whose few auctions end early
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_auctions_total{outcome="timer"}', values: 0x60}
      - {series: 'pixl_auctions_total{outcome="crossed"}', values: 0x10 4x49}
    promql_expr_test:
      - {expr: *firing, eval_time: 20m, exp_samples: []}

  - name: another job's troubles
    interval: 1m
    input_series:
      - *up
      - {series: 'up{job="node"}', values: 0x60}
      - {series: 'process_start_time_seconds{job="node"}', values: 0+60x60}
      - {series: 'process_open_fds{job="node"}', values: 999x60}
      - {series: 'process_max_fds{job="node"}', values: 1000x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: []}

  - name: scrapes fail
    interval: 1m
    input_series:
      - {series: 'up{job="pixl"}', values: 1x4 0x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="PixlDown"}', value: 1}]

  - name: there is no job of that name
    interval: 1m
    input_series:
      - {series: 'up{job="venue"}', values: 1x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: [{labels: '{alertname="PixlDown"}', value: 1}]

  - name: a restart
    interval: 1m
    input_series:
      - *up
      - {series: 'process_start_time_seconds{job="pixl"}', values: 1000x4 1300x55}
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PixlRestarted"}', value: 1}]
      - {expr: *firing, eval_time: 25m, exp_samples: []}

  - name: closed at the opening time
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_market_open', values: 0x60}
      - {series: 'pixl_market_due', values: 0x4 1x55}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="PixlClosedInHours"}', value: 1}]

  - name: open after the closing time
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_market_open', values: 1x60}
      - {series: 'pixl_market_due', values: 1x4 0x55}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - expr: *firing
        eval_time: 7m
        exp_samples: [{labels: '{alertname="PixlOpenOutOfHours"}', value: 1}]

  - name: a halt that nobody lifts
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_market_open', values: 1x60}
      - {series: 'pixl_halts', values: 1x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 29m, exp_samples: []}
      - expr: *firing
        eval_time: 31m
        exp_samples: [{labels: '{alertname="PixlLongHalt"}', value: 1}]

  - name: 2% of auctions are late
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.05"}', values: 0+98x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="0.1"}', values: 0+100x60}
      - {series: 'pixl_timer_lateness_seconds_bucket{le="+Inf"}', values: 0+100x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: [{labels: '{alertname="PixlAuctionsLate"}', value: 1}]

  - name: the loop is behind for 20 seconds in each minute
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_loop_lag_seconds_sum', values: 0+20x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: [{labels: '{alertname="PixlLoopLagging"}', value: 1}]

  - name: 2% of syncs are slow
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_journal_sync_seconds_bucket{le="0.05"}', values: 0+98x60}
      - {series: 'pixl_journal_sync_seconds_bucket{le="0.1"}', values: 0+100x60}
      - {series: 'pixl_journal_sync_seconds_bucket{le="+Inf"}', values: 0+100x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="PixlSyncSlow"}', value: 1}]

  - name: 100 GB go at 30 GB an hour
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_disk_free_bytes', values: 100000000000-500000000x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples: [{labels: '{alertname="PixlDiskFilling"}', value: 1}]

  - name: 2 GB are left
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_disk_free_bytes', values: 2000000000x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples: [{labels: '{alertname="PixlDiskLow"}', value: 1}]

  - name: 5 GB are left, and the reserve is nearly as large
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_disk_free_bytes', values: 5000000000x60}
      - {series: 'pixl_disk_low', values: 1x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples: [{labels: '{alertname="PixlDiskLow"}', value: 1}]

  - name: the disk is at its reserve for a while
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_disk_at_reserve', values: 0 0 1 1 0x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples: [{labels: '{alertname="PixlDiskAtReserve"}', value: 1}]
      - {expr: *firing, eval_time: 5m, exp_samples: []}

  - name: 90% of the files are open
    interval: 1m
    input_series:
      - *up
      - {series: 'process_open_fds{job="pixl"}', values: 900x60}
      - {series: 'process_max_fds{job="pixl"}', values: 1000x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 2m
        exp_samples: [{labels: '{alertname="PixlFilesRunningOut"}', value: 1}]

  - name: a reader stays behind
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_slow_consumers{listener="top_feed"}', values: 1x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: [{labels: '{alertname="PixlSlowConsumer"}', value: 1}]

  - name: a reader is dropped
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_slow_consumers_dropped_total{listener="top_feed"}', values: 0x4 1x55}
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PixlSlowConsumerDropped"}', value: 1}]
      - {expr: *firing, eval_time: 20m, exp_samples: []}

  - name: 30% of commands are rejected, for two reasons
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_rejects_total{reason="bad_price"}', values: 0+150x60}
      - {series: 'pixl_rejects_total{reason="halted"}', values: 0+150x60}
      - {series: 'pixl_commands_total{kind="orders"}', values: 0+1000x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="PixlManyRejects"}', value: 1}]

  - name: six logins a minute are refused, on two listeners
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_logins_refused_total{listener="fix"}', values: 0+3x60}
      - {series: 'pixl_logins_refused_total{listener="console"}', values: 0+3x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PixlManyLoginsRefused"}', value: 1}]

  - name: 30% of auctions are crossed
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_auctions_total{outcome="timer"}', values: 0+7x60}
      - {series: 'pixl_auctions_total{outcome="crossed"}', values: 0+3x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples: [{labels: '{alertname="PixlAuctionsEndingEarly"}', value: 1}]

  - name: the stock broker is away
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_stock_trades_unanswered', values: 1x60}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - expr: *firing
        eval_time: 6m
        exp_samples: [{labels: '{alertname="PixlStockTradesUnanswered"}', value: 1}]

  - name: a cluster that is healthy for 10 minutes, and then loses its primary's machine
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_cluster_role{instance="a",role="primary"}', values: 1x10 stale}
      - {series: 'pixl_cluster_role{instance="a",role="standby"}', values: 0x10 stale}
      - {series: 'pixl_cluster_role{instance="b",role="primary"}', values: 0x10 1x49}
      - {series: 'pixl_cluster_role{instance="b",role="standby"}', values: 1x10 0x49}
      - {series: 'pixl_cluster_takeovers_total', values: 0x10 1x49}
      - {series: 'pixl_cluster_pauses_total', values: 0x60}
      - {series: 'pixl_cluster_lag', values: 3x3 500 0x55}
      - {series: 'pixl_cluster_copies', values: 3x10 2x49}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: []}
      - expr: *firing
        eval_time: 17m
        exp_samples:
          - {labels: '{alertname="PixlTradingInterrupted"}', value: 1}
          - {labels: '{alertname="PixlNoStandby"}', value: 1}
          - {labels: '{alertname="PixlJetStreamDegraded"}', value: 1}

  - name: the primary has gone, and the standby is far behind
    interval: 1m
    input_series:
      - *up
      - {series: 'pixl_cluster_role{role="primary"}', values: 0x60}
      - {series: 'pixl_cluster_lag', values: 500x60}
    promql_expr_test:
      - expr: *firing
        eval_time: 4m
        exp_samples:
          - {labels: '{alertname="PixlNoPrimary"}', value: 1}
          - {labels: '{alertname="PixlStandbyLagging"}', value: 1}
