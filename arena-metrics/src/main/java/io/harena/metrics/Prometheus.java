package io.harena.metrics;

import io.harena.core.internal.support.Steps;
import io.micrometer.core.instrument.MeterRegistry;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;

/**
 * A Prometheus registry from whichever Micrometer the application has. It is found by name, because
 * its package differs before 1.13. Thread-safe.
 */
final class Prometheus {
  private static final List<String> PACKAGES =
      List.of("io.micrometer.prometheusmetrics", "io.micrometer.prometheus");
  private static final int SCRAPE_ATTEMPTS = 10;

  private final MeterRegistry registry;
  private final Method scrape;

  private Prometheus(String packageName) throws ReflectiveOperationException {
    Class<?> config = Class.forName(packageName + ".PrometheusConfig");
    Class<? extends MeterRegistry> type =
        Class.forName(packageName + ".PrometheusMeterRegistry").asSubclass(MeterRegistry.class);
    registry = type.getConstructor(config).newInstance(config.getField("DEFAULT").get(null));
    scrape = type.getMethod("scrape");
  }

  static Prometheus create() {
    return create(PACKAGES);
  }

  /** Uses the first of these packages that has a working registry. */
  static Prometheus create(List<String> packages) {
    IllegalStateException none =
        new IllegalStateException(
            "the dashboard needs io.micrometer:micrometer-registry-prometheus 1.9 or later,"
                + " at the same version as micrometer-core");
    for (String packageName : packages) {
      try {
        return new Prometheus(packageName);
      } catch (ReflectiveOperationException | LinkageError unusable) {
        none.addSuppressed(unusable);
      }
    }
    throw none;
  }

  MeterRegistry registry() {
    return registry;
  }

  /**
   * A scrape throws for duplicate labels if it meets a meter both before its removal and after its
   * return. A lock would prevent that, but would make opening an arena wait for scrapes.
   */
  String scrape() {
    for (int attempt = 1; ; attempt++) {
      try {
        return (String) scrape.invoke(registry);
      } catch (InvocationTargetException e) {
        if (attempt == SCRAPE_ATTEMPTS || !(e.getCause() instanceof IllegalArgumentException)) {
          Steps.throwIfAny(e.getCause());
        }
      } catch (IllegalAccessException e) {
        throw new IllegalStateException("cannot call " + scrape, e);
      }
    }
  }
}
