package io.harena.concurrent;

import io.harena.core.Arena;
import io.harena.core.Leak;
import io.harena.core.MemorySource;
import io.harena.core.internal.source.Limit;
import java.time.Duration;
import java.util.function.Consumer;

/** The limit, source, housekeeping and leak checks of an {@link ArenaService}. Immutable. */
public final class ServiceOptions {
  private static final ServiceOptions DEFAULTS = new ServiceOptions(ArenaService.builder());

  /** Never changed once it is here. */
  final ArenaService.Builder values;

  private ServiceOptions(ArenaService.Builder values) {
    this.values = values;
  }

  /** Returns options that suit most applications. */
  public static ServiceOptions defaults() {
    return DEFAULTS;
  }

  /** Names the service, its root budget and its thread. The default is {@code harena}. */
  public ServiceOptions withName(String name) {
    return new ServiceOptions(values.copy().name(name));
  }

  /**
   * Sets the most bytes that all arenas may hold together. The default is the JVM's {@code
   * -XX:MaxDirectMemorySize}, which in turn defaults to the maximum heap size.
   */
  public ServiceOptions withLimit(long bytes) {
    return new ServiceOptions(values.copy().limit(bytes));
  }

  /**
   * Sets the limit as an operator writes it:
   *
   * <ul>
   *   <li>a size, such as {@code 512m} or {@code 2GB}, in powers of 1,024;
   *   <li>a share of the container's memory, such as {@code 25%};
   *   <li>{@code auto}: the container's memory, less the maximum heap, and less 64 MiB and a
   *       sixteenth of the container for the JVM.
   * </ul>
   *
   * <p>The container's memory is what the JVM reports, or {@code -XX:MaxRAM} if that is less.
   * Outside a container it is the machine's.
   *
   * @throws IllegalArgumentException for other text, or if {@code auto} comes to less than 16 MiB
   */
  public ServiceOptions withLimit(String limit) {
    return withLimit(Limit.parse(limit).bytes());
  }

  /** Sets where memory comes from. The default is {@link MemorySource#system}. */
  public ServiceOptions withSource(MemorySource source) {
    return new ServiceOptions(values.copy().source(source));
  }

  /** Sets the longest that unused memory is kept: at least 10 ms, and 10 s by default. */
  public ServiceOptions withIdleTimeout(Duration timeout) {
    return new ServiceOptions(values.copy().idleTimeout(timeout));
  }

  /**
   * Starts no thread: pressure is updated, and idle memory goes back, only as you call {@link
   * ArenaService#housekeeper}.
   */
  public ServiceOptions withManualHousekeeping() {
    return new ServiceOptions(values.copy().manualHousekeeping());
  }

  /**
   * Sets who hears of each arena that closes with live allocations, and of dropped {@link
   * OwnedBuffer}s. By default a warning goes to the {@code io.harena} system logger. What the
   * listener throws comes out of {@code close}, after everything has been closed.
   */
  public ServiceOptions withLeakListener(Consumer<Leak> listener) {
    return new ServiceOptions(values.copy().onLeak(listener));
  }

  /**
   * Makes the service's {@code close} throw an {@link IllegalStateException} that lists every leak
   * there has been, so that a test fails. Everything is closed first.
   */
  public ServiceOptions withFailOnLeak() {
    return new ServiceOptions(values.copy().failOnLeak());
  }

  /**
   * Records the call sites of a sample of the handles from bucket allocators and heaps, by bytes,
   * for {@link Arena#liveSites} and leak reports. Cheap enough for production; it makes a little
   * garbage.
   *
   * <p>Sampling settles at 200 stacks a second however busy the arena is, and a quiet arena records
   * nearly every allocation.
   */
  public ServiceOptions withLeakSampling() {
    return new ServiceOptions(values.copy().sampleLeaks());
  }

  /**
   * Runs every arena in checked mode, as {@code -Dharena.checked=true} does for all services: with
   * guard bytes, poison, quarantine, tags and call sites. For tests and debugging. It takes locks,
   * makes garbage, and costs tens of microseconds and at least 32 bytes an allocation.
   *
   * <p>A call that finds a fault has still done its work. The exception has both stacks, 16 frames
   * deep, as suppressed exceptions. Poison is checked when freed bytes are reused or given back.
   *
   * <p>So that a late write lands on poison, freed memory waits in a <em>quarantine</em> of up to
   * 16,384 allocations and 16 MiB, or a sixteenth of the limit if that is less. It is emptied by
   * {@code trim}, when the arena is idle, and at the limit. Bump arenas reuse memory at once, so
   * there a late write is caught only until its bytes are allocated again.
   *
   * <p>The mode also changes these:
   *
   * <ul>
   *   <li>Guards count against limits and show in refusals, {@code remaining()} and {@code
   *       census()}, but not in used bytes. The front guard is as long as the alignment if that is
   *       more than 16 bytes.
   *   <li>Guards are left out where they would move a block: in a region heap's {@code
   *       tryAllocateAt}, and with granules above 64 bytes. There, only the unused end of the last
   *       granule is guarded. There are none at the cut that {@code freePart} makes, or between the
   *       records of a collection.
   *   <li>{@code reallocate} and {@code ByteBuf.capacity} move every time, unless a shrink finds no
   *       room to, so growing by small steps is slow.
   *   <li>Harena cannot see writes through a raw view, so taking one marks the whole allocation as
   *       written. A copy between blocks may read unwritten bytes, such as padding, and marks what
   *       it writes.
   *   <li>Segments are left to the garbage collector, so a stale raw view reads poison and cannot
   *       crash. Held bytes fall as usual, but the process shrinks only after a collection. A
   *       source of your own still gets its segments back at once.
   *   <li>{@code dump()} also lists every live allocation, and a leak report has every allocation
   *       and open scope, by tag and site.
   * </ul>
   */
  public ServiceOptions withCheckedMode() {
    return new ServiceOptions(values.copy().checked());
  }
}
