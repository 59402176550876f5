package io.harena.metrics;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Arena;
import io.harena.core.Registration;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.CallbackCounts;
import io.harena.core.internal.budget.TreeLog;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.IdentityHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Keeps one registry's meters in step with a service. */
final class Binding {
  private final ArenaService service;
  private final MeterRegistry registry;
  private final boolean sizeClasses;
  private final TreeLog log;
  private final Tags tags;

  /** By identity, so that an arena recreated under an old name gets new meters. */
  private final IdentityHashMap<Object, MeterGroup> groups = new IdentityHashMap<>();

  private @Nullable Registration watch;

  private Binding(ArenaService service, MeterRegistry registry, boolean sizeClasses) {
    this.service = service;
    this.registry = registry;
    this.sizeClasses = sizeClasses;
    this.log = ((BudgetNode) service.budget()).log();
    this.tags = Tags.of("service", service.budget().name());
  }

  static Binding start(ArenaService service, MeterRegistry registry, boolean sizeClasses) {
    Binding binding = new Binding(service, registry, sizeClasses);
    synchronized (binding) {
      binding.watch = binding.log.watch(binding::update);
      binding.update();
    }
    return binding;
  }

  private synchronized void update() {
    if (watch == null) {
      return;
    }
    IdentityHashMap<Object, Consumer<MeterGroup>> wanted = new IdentityHashMap<>();
    wanted.put(service, group -> Meters.ofService(group, tags, service, log));
    for (Arena arena : service.arenas()) {
      wanted.put(arena, group -> addArena(group, arena));
    }
    for (CallbackCounts counts : log.callbacks()) {
      wanted.put(counts, group -> Meters.ofCallback(group, tags, counts));
    }
    // Removals first: a registry would answer a reused name with the old meter.
    groups
        .entrySet()
        .removeIf(entry -> !wanted.containsKey(entry.getKey()) && entry.getValue().remove());
    wanted.forEach(
        (subject, fill) -> {
          if (!groups.containsKey(subject)) {
            MeterGroup group = new MeterGroup(registry);
            groups.put(subject, group);
            fill.accept(group);
          }
        });
  }

  private void addArena(MeterGroup group, Arena arena) {
    Tags arenaTags = tags.and("arena", arena.name());
    Meters.ofArena(group, arenaTags, arena);
    if (sizeClasses && arena instanceof BucketAllocator buckets) {
      SizeClassMeters.add(group, arenaTags, buckets);
    }
  }

  synchronized void close() {
    if (watch != null) {
      watch.close();
      watch = null;
    }
    groups.values().forEach(MeterGroup::remove);
    groups.clear();
  }
}
