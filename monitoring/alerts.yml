# Prometheus alert rules for Harena's meters. docs/metrics.md says what to do about each.
groups:
  - name: harena
    rules:
      # Reclaim starts at 70% by default, so a service that stays above 80% has little left to free.
      - alert: HarenaServiceNearLimit
        expr: harena_service_utilization_ratio > 0.8
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} uses {{ $value | humanizePercentage }} of its limit'

      # An arena without a tighter limit of its own would only repeat the alert above.
      - alert: HarenaArenaNearLimit
        expr: >-
          harena_arena_utilization_ratio > 0.8
          and harena_arena_limit_bytes < ignoring (arena) group_left () harena_service_limit_bytes
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }}/{{ $labels.arena }} on {{ $labels.instance }} uses {{ $value | humanizePercentage }} of its limit'

      # Arenas report the highest level above them, so this covers every budget, once per service.
      # The level can flap between scrapes, which would keep resetting a plain `== 2`.
      - alert: HarenaPressureCritical
        expr: max without (arena) (quantile_over_time(0.5, harena_arena_pressure[5m])) == 2
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} has a budget under critical pressure'

      # The service's counter outlives its arenas.
      - alert: HarenaRefusals
        expr: increase(harena_service_refused_requests_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} is refusing allocations'

      - alert: HarenaReclaimFailing
        expr: increase(harena_reclaim_failed_calls_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: 'Reclaim callback {{ $labels.callback }} of {{ $labels.service }} on {{ $labels.instance }} throws'

      # `for` is longer than the window, so that one burst does not fire it.
      - alert: HarenaReclaimDeep
        expr: sum without (attempts) (rate(harena_reclaim_searches_total{attempts=~"5-8|9-16"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: 'Allocations in {{ $labels.service }} on {{ $labels.instance }} wait for five or more rounds of reclaim'

      - alert: HarenaLeaks
        expr: increase(harena_service_leaks_allocations_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} closed an arena with live allocations'

      - alert: HarenaBuffersDropped
        expr: increase(harena_service_dropped_buffers_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} is dropping ByteBufs without a release'

      - alert: HarenaShedding
        expr: increase(harena_service_shed_connections_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} closed connections for the memory that they held'

      - alert: HarenaReadsPaused
        expr: harena_service_paused_connections > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.service }} on {{ $labels.instance }} keeps pausing connections for memory'

      # Load moves the peaks; guards that are never closed keep raising the floor.
      - alert: HarenaGuardsPilingUp
        expr: >-
          min_over_time(harena_arena_open_scopes[15m])
          > min_over_time(harena_arena_open_scopes[15m] offset 15m)
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: 'Guards of {{ $labels.service }}/{{ $labels.arena }} on {{ $labels.instance }} keep piling up'
