package io.harena.bench.peer;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.ArenaMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.util.Timer;
import java.util.TimerTask;

/** Scrapes all of a service's meters, size classes included, ten times a second. */
final class Scraper {
  private Scraper() {}

  static ArenaService start(ArenaService service) {
    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    ArenaMetrics.of(service).withSizeClasses().bindTo(registry);
    service.buckets("bench");
    // As in a server that has been up for a while, the scrape's own code is compiled by now.
    for (int i = 0; i < 1500; i++) {
      registry.scrape();
    }
    new Timer(true)
        .scheduleAtFixedRate(
            new TimerTask() {
              @Override
              public void run() {
                registry.scrape();
              }
            },
            0,
            100);
    return service;
  }
}
