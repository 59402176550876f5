import org.jspecify.annotations.NullMarked;

/** Micrometer meters for an arena service, and an embedded dashboard. */
@NullMarked
// Micrometer's modules are automatic, and the starter is compiled after this one.
@SuppressWarnings({"module", "requires-automatic", "requires-transitive-automatic"})
module io.harena.metrics {
  requires transitive io.harena.concurrent;
  requires transitive micrometer.core;
  requires micrometer.registry.prometheus;
  requires jdk.httpserver;
  requires static com.google.errorprone.annotations;

  exports io.harena.metrics;
  exports io.harena.metrics.internal.snapshot to
      io.harena.spring;
}
