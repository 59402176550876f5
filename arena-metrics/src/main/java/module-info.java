import org.jspecify.annotations.NullMarked;

/** Micrometer meters for an arena service, and an embedded dashboard. */
@NullMarked
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"}) // As Micrometer's are.
module io.harena.metrics {
  requires transitive io.harena.concurrent;
  requires transitive micrometer.core;
  requires micrometer.registry.prometheus;
  requires jdk.httpserver;

  exports io.harena.metrics;
}
