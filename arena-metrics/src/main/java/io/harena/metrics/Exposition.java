package io.harena.metrics;

import io.harena.concurrent.ArenaService;
import org.jspecify.annotations.Nullable;

/** A service's meters as Prometheus text. Micrometer starts when first needed. Thread-safe. */
final class Exposition {
  private final ArenaMetrics metrics;
  private @Nullable Prometheus prometheus;
  private boolean closed;

  Exposition(ArenaService service) {
    metrics = ArenaMetrics.of(service);
  }

  synchronized Prometheus start() {
    if (closed) {
      throw new IllegalStateException("the dashboard is closed");
    } else if (prometheus == null) {
      Prometheus created = Prometheus.create();
      metrics.bindTo(created.registry());
      prometheus = created;
    }
    return prometheus;
  }

  String scrape() {
    return start().scrape();
  }

  synchronized void close() {
    closed = true;
    metrics.close();
  }
}
