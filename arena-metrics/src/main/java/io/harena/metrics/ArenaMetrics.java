package io.harena.metrics;

import io.harena.concurrent.ArenaService;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.IdentityHashMap;
import java.util.Objects;

/**
 * The meters of an {@link ArenaService}, which follow its arenas and callbacks as they come and go.
 * Thread-safe.
 *
 * <pre>{@code
 * ArenaMetrics.of(service).bindTo(registry);
 * }</pre>
 *
 * <p>Meters are read when they are scraped, so they add nothing to allocation. Services that share
 * a registry need different names.
 *
 * <p>If a registry throws while meters come or go, that is logged and the service goes on. A
 * group's meters appear with its first arena, and its tag is a path such as {@code tenants/acme}.
 * The meters of size classes may be 50 ms old.
 *
 * <p>A scrape of your own Prometheus registry can throw {@code DuplicateLabelsException} if, while
 * it runs, an arena or callback closes and returns under the same name. The dashboard's {@code
 * /metrics} tries again.
 */
public final class ArenaMetrics implements MeterBinder, AutoCloseable {
  private final ArenaService service;
  private final boolean sizeClasses;
  private final IdentityHashMap<MeterRegistry, Binding> bindings = new IdentityHashMap<>();

  private ArenaMetrics(ArenaService service, boolean sizeClasses) {
    this.service = Objects.requireNonNull(service, "service");
    this.sizeClasses = sizeClasses;
  }

  /** Returns a binder for the service's meters. */
  public static ArenaMetrics of(ArenaService service) {
    return new ArenaMetrics(service, false);
  }

  /**
   * Returns a new binder that adds 38 meters per bucket allocator: two per power of two in size.
   */
  public ArenaMetrics withSizeClasses() {
    return new ArenaMetrics(service, true);
  }

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    bindings.computeIfAbsent(registry, unbound -> Binding.start(service, unbound, sizeClasses));
  }

  /** Removes the meters from every registry, and so lets go of the service. */
  @Override
  public synchronized void close() {
    bindings.values().forEach(Binding::close);
    bindings.clear();
  }
}
