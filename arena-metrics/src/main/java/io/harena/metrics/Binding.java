package io.harena.metrics;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Arena;
import io.harena.core.Budget;
import io.harena.core.ReclaimerStats;
import io.harena.core.Registration;
import io.harena.core.internal.monitor.Monitor;
import io.harena.core.internal.support.Steps;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one registry's meters in step with a service, touching only those of what has changed.
 *
 * <p>A name has at most one live subject, a subject that has ended never returns, and each start
 * and end is followed by a call here. So whatever their order, the last call leaves the name right.
 */
final class Binding {
  private record Key(Class<?> kind, String name) {}

  private record Entry(Object subject, MeterGroup meters) {}

  private final ArenaService service;
  private final MeterRegistry registry;
  private final boolean sizeClasses;
  private final Monitor monitor;
  private final Tags tags;

  private final Map<Key, Entry> entries = new HashMap<>();

  private @Nullable Registration watch;

  private Binding(ArenaService service, MeterRegistry registry, boolean sizeClasses) {
    this.service = service;
    this.registry = registry;
    this.sizeClasses = sizeClasses;
    this.monitor = Monitor.of(service.budget());
    this.tags = Tags.of("service", service.budget().name());
  }

  static Binding start(ArenaService service, MeterRegistry registry, boolean sizeClasses) {
    Binding binding = new Binding(service, registry, sizeClasses);
    try {
      binding.addAll();
    } catch (RuntimeException | Error failure) {
      // Nobody else could close it.
      binding.close();
      throw failure;
    }
    return binding;
  }

  private synchronized void addAll() {
    watch = monitor.watch(this::changed, this::changed, this::groupChanged);
    update(
        new Key(ArenaService.class, ""),
        service,
        true,
        group -> Meters.ofService(group, tags, service, monitor));
    service.arenas().forEach(this::changed);
    monitor.callbacks().forEach(this::changed);
  }

  synchronized void changed(Arena arena) {
    update(
        new Key(Arena.class, arena.name()),
        arena,
        !Monitor.of(arena.budget()).isClosed(),
        group -> addArena(group, arena));
    Monitor.of(arena.budget()).groupsAbove().forEach(this::groupChanged);
  }

  /** A group has meters from its first arena on. Of groups with one path, the latest has them. */
  private synchronized void groupChanged(Budget budget) {
    Monitor group = Monitor.of(budget);
    String path = String.join("/", group.path().subList(1, group.path().size()));
    update(
        new Key(Budget.class, path),
        budget,
        !group.isClosed(),
        meters -> Meters.ofGroup(meters, tags.and("group", path), budget));
  }

  synchronized void changed(ReclaimerStats callback) {
    update(
        new Key(ReclaimerStats.class, callback.name()),
        callback,
        monitor.isRegistered(callback),
        group -> Meters.ofCallback(group, tags, callback));
  }

  private void update(Key key, Object subject, boolean live, Consumer<MeterGroup> fill) {
    Entry present = entries.get(key);
    boolean shown = present != null && present.subject == subject;
    if (watch == null || shown == live) {
      return;
    }
    // Removal first: a registry would answer a reused name with the old meter.
    try {
      if (present != null) {
        entries.remove(key);
        present.meters.remove();
      }
    } finally {
      if (live) {
        MeterGroup group = new MeterGroup(registry);
        entries.put(key, new Entry(subject, group));
        fill.accept(group);
      }
    }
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
    List<Runnable> removals = new ArrayList<>();
    entries.values().forEach(entry -> removals.add(entry.meters::remove));
    entries.clear();
    Steps.runAll(removals);
  }
}
