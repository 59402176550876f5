package io.harena.metrics;

import io.harena.core.internal.support.Steps;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.DoubleSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Meters that are removed together. A registry holds a meter's subject weakly and reports NaN once
 * it is collected, so here each function holds what it reads, and the subject is the registry.
 */
final class MeterGroup {
  private static final String PREFIX = "harena.";

  private final MeterRegistry registry;
  private final List<Meter> meters = new ArrayList<>();

  MeterGroup(MeterRegistry registry) {
    this.registry = registry;
  }

  void gauge(
      String name, @Nullable String unit, String description, Tags tags, DoubleSupplier value) {
    meters.add(
        Gauge.builder(PREFIX + name, registry, unused -> value.getAsDouble())
            .baseUnit(unit)
            .description(description)
            .tags(tags)
            .register(registry));
  }

  void counter(String name, String unit, String description, Tags tags, LongSupplier count) {
    // A count summed over threads can dip for a moment, which would read as a restart.
    AtomicLong highest = new AtomicLong();
    meters.add(
        FunctionCounter.builder(
                PREFIX + name,
                registry,
                unused -> (double) highest.accumulateAndGet(count.getAsLong(), Math::max))
            .baseUnit(unit)
            .description(description)
            .tags(tags)
            .register(registry));
  }

  void timer(String name, String description, Tags tags, LongSupplier count, LongSupplier nanos) {
    meters.add(
        FunctionTimer.builder(
                PREFIX + name,
                registry,
                unused -> count.getAsLong(),
                unused -> (double) nanos.getAsLong(),
                TimeUnit.NANOSECONDS)
            .description(description)
            .tags(tags)
            .register(registry));
  }

  /** Goes on past a failure, because a meter left behind would answer for its name's next user. */
  void remove() {
    Steps.runAll(meters.stream().<Runnable>map(meter -> () -> registry.remove(meter)).toList());
  }
}
