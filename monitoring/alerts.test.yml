# For `promtool test rules`: each alert fires once on instance "bad", and spares its near miss.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'harena_service_utilization_ratio{instance="bad", service="app"}', values: 0.9x100}
      - {series: 'harena_service_utilization_ratio{instance="ok", service="app"}', values: 0.6x85 0.9x15}
      - {series: 'harena_service_limit_bytes{instance="bad", service="app"}', values: 100x100}
      - {series: 'harena_arena_limit_bytes{instance="bad", service="app", arena="own"}', values: 10x100}
      - {series: 'harena_arena_limit_bytes{instance="bad", service="app", arena="shared"}', values: 100x100}
      - {series: 'harena_arena_utilization_ratio{instance="bad", service="app", arena="own"}', values: 0.85x100}
      - {series: 'harena_arena_utilization_ratio{instance="bad", service="app", arena="shared"}', values: 0.81x100}
      - {series: 'harena_arena_pressure{instance="bad", service="app", arena="own"}', values: 2x88 1 2x10}
      - {series: 'harena_arena_pressure{instance="ok", service="app", arena="own"}', values: 1x87 2 1x10}
      - {series: 'harena_service_refused_requests_total{instance="bad", service="app"}', values: 0x88 1x10}
      - {series: 'harena_service_refused_requests_total{instance="ok", service="app"}', values: 0x60 7x40}
      - {series: 'harena_reclaim_failed_calls_total{instance="bad", service="app", callback="evict"}', values: 0x88 1x10}
      - {series: 'harena_reclaim_failed_calls_total{instance="ok", service="app", callback="evict"}', values: 0x60 7x40}
      - {series: 'harena_reclaim_searches_total{instance="bad", service="app", attempts="5-8"}', values: 0+1x100}
      - {series: 'harena_reclaim_searches_total{instance="ok", service="app", attempts="3-4"}', values: 0+9x100}
      - {series: 'harena_reclaim_searches_total{instance="ok", service="app", attempts="9-16"}', values: 0x87 50x12}
      - {series: 'harena_service_leaks_allocations_total{instance="bad", service="app"}', values: 0x88 1x10}
      - {series: 'harena_service_leaks_allocations_total{instance="ok", service="app"}', values: 0x60 7x40}
      - {series: 'harena_service_dropped_buffers_total{instance="bad", service="app"}', values: 0x88 1x10}
      - {series: 'harena_service_dropped_buffers_total{instance="ok", service="app"}', values: 0x60 7x40}
      - {series: 'harena_service_shed_connections_total{instance="bad", service="app"}', values: 0x88 1x10}
      - {series: 'harena_service_shed_connections_total{instance="ok", service="app"}', values: 0x60 7x40}
      - {series: 'harena_service_paused_connections{instance="bad", service="app"}', values: 0x80 3x20}
      - {series: 'harena_service_paused_connections{instance="ok", service="app"}', values: 0x87 3x12}
      - {series: 'harena_arena_open_scopes{instance="bad", service="app", arena="scratch"}', values: 0+1x100}
      - {series: 'harena_arena_open_scopes{instance="ok", service="app", arena="scratch"}', values: 4x20 200x80}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 90m
        exp_samples:
          - {labels: '{alertname="HarenaServiceNearLimit", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaArenaNearLimit", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaPressureCritical", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaRefusals", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaReclaimFailing", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaReclaimDeep", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaLeaks", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaBuffersDropped", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaShedding", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaReadsPaused", instance="bad"}', value: 1}
          - {labels: '{alertname="HarenaGuardsPilingUp", instance="bad"}', value: 1}
