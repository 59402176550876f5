package io.harena.concurrent;

import io.harena.concurrent.internal.bump.GuardPool;
import io.harena.concurrent.internal.bump.SharedBumpArena;
import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.concurrent.internal.cache.PinningSlotArena;
import io.harena.concurrent.internal.housekeeping.IdleSweeper;
import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.HeapOptions;
import io.harena.core.Leak;
import io.harena.core.MemorySource;
import io.harena.core.Pressure;
import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.core.RegionHeap;
import io.harena.core.Registration;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.bump.ConfinedBumpArena;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.heap.HeapArena;
import io.harena.core.internal.slot.SlabSlotArena;
import io.harena.core.internal.source.DirectMemoryLimit;
import io.harena.core.internal.support.Checks;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Harena's front door: one limit, the named arenas that share it, and the housekeeping that gives
 * their idle memory back. Thread-safe.
 *
 * <pre>{@code
 * try (ArenaService service = ArenaService.create(ServiceOptions.defaults().withLimit(1L << 30))) {
 *   BucketAllocator feed = service.buckets("feed");
 *   long message = feed.allocate(256);
 *   feed.view(message, Block.create()).putLong(0, 7);
 *   feed.free(message);
 * }
 * }</pre>
 *
 * <p>A service that is dropped without {@code close} loses its thread and its memory once it and
 * all its arenas have been collected.
 */
public final class ArenaService implements AutoCloseable {
  private final BudgetNode budget;
  private final ArenaRegistry arenas;
  private final IdleSweeper housekeeper;

  private ArenaService(Builder builder) {
    long limit = builder.limit != null ? builder.limit : DirectMemoryLimit.BYTES;
    MemorySource source = builder.source != null ? builder.source : MemorySource.system();
    budget = BudgetNode.root(builder.name, limit);
    boolean checked = builder.checked || Safeguards.isCheckedByDefault();
    Consumer<Leak> onLeak =
        builder.failOnLeak ? new FailingOnLeak(budget, builder.onLeak) : builder.onLeak;
    arenas =
        new ArenaRegistry(
            budget, source, new Safeguards(checked, builder.sampleLeaks, false, onLeak));
    housekeeper = new IdleSweeper(budget, builder.idleTimeout);
    if (!builder.manualHousekeeping) {
      Thread thread = housekeeper.startThread();
      budget.onClose(() -> LockSupport.unpark(thread));
    }
  }

  /** Creates a service. It holds no memory until an arena needs some. */
  public static ArenaService create(ServiceOptions options) {
    return options.values.build();
  }

  /** Returns another way to give the same settings as {@link #create} takes. */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Returns the bucket allocator of this name, whatever its options, or creates it with the
   * defaults.
   *
   * @param name 1 to 256 characters
   */
  public BucketAllocator buckets(String name) {
    return arenas.open(name, BucketAllocator.class, null, "", BucketArena::open);
  }

  /** As {@link #buckets(String, ArenaOptions)}, with a limit as the only option. */
  public BucketAllocator buckets(String name, long limit) {
    return buckets(name, ArenaOptions.defaults().withLimit(limit));
  }

  /**
   * Returns the bucket allocator of this name, creating it if none is open.
   *
   * @throws IllegalArgumentException if it is open with other options, or as another kind of arena
   * @throws io.harena.core.ArenaExhaustedException if there is no room for its guarantee
   */
  public BucketAllocator buckets(String name, ArenaOptions options) {
    Objects.requireNonNull(options, "options");
    return arenas.open(name, BucketAllocator.class, options, "", BucketArena::open);
  }

  /** Returns the bump arena of this name, creating it with default options if none is open. */
  public BumpArena bump(String name) {
    BumpOptions memory = BumpOptions.defaults();
    return arenas.open(
        name, BumpArena.class, null, memory, account -> new ConfinedBumpArena(account, memory));
  }

  /** Returns the bump arena of this name, as {@link #buckets(String, ArenaOptions)} does. */
  public BumpArena bump(String name, BumpOptions memory, ArenaOptions options) {
    return arenas.open(
        name,
        BumpArena.class,
        Objects.requireNonNull(options, "options"),
        memory,
        account -> new ConfinedBumpArena(account, memory));
  }

  /**
   * Returns the concurrent bump arena of this name, creating it with default options if none is
   * open.
   */
  public ConcurrentBumpArena concurrentBump(String name) {
    BumpOptions memory = BumpOptions.defaults();
    return arenas.open(
        name,
        ConcurrentBumpArena.class,
        null,
        memory,
        account -> SharedBumpArena.open(account, memory));
  }

  /**
   * Returns the concurrent bump arena of this name, as {@link #buckets(String, ArenaOptions)} does.
   * Its memory is chunks or a buffer.
   */
  public ConcurrentBumpArena concurrentBump(String name, BumpOptions memory, ArenaOptions options) {
    return arenas.open(
        name,
        ConcurrentBumpArena.class,
        Objects.requireNonNull(options, "options"),
        memory,
        account -> SharedBumpArena.open(account, memory));
  }

  /**
   * Returns the scope pool of this name, creating it with fixed chunks of 64 KiB if none is open.
   */
  public ScopePool scopes(String name) {
    BumpOptions memory = BumpOptions.fixedChunks(64 << 10);
    return arenas.open(
        name, ScopePool.class, null, memory, account -> new GuardPool(account, memory));
  }

  /**
   * Returns the scope pool of this name, as {@link #buckets(String, ArenaOptions)} does. Its memory
   * is chunks.
   */
  public ScopePool scopes(String name, BumpOptions memory, ArenaOptions options) {
    return arenas.open(
        name,
        ScopePool.class,
        Objects.requireNonNull(options, "options"),
        memory,
        account -> new GuardPool(account, memory));
  }

  /**
   * Returns the region heap of this name, creating it with default options if none is open. Such a
   * heap is for one thread at a time.
   */
  public RegionHeap heap(String name) {
    HeapOptions memory = HeapOptions.defaults();
    return arenas.open(
        name, RegionHeap.class, null, memory, account -> HeapArena.open(account, memory));
  }

  /** Returns the region heap of this name, as {@link #buckets(String, ArenaOptions)} does. */
  public RegionHeap heap(String name, HeapOptions memory, ArenaOptions options) {
    return arenas.open(
        name,
        RegionHeap.class,
        Objects.requireNonNull(options, "options"),
        memory,
        account -> HeapArena.open(account, memory));
  }

  /**
   * Returns the slot arena of this name, as {@link #slots(String, SlotOptions, ArenaOptions)} does.
   */
  public SlotArena slots(String name, int recordSize) {
    return slots(name, SlotOptions.ofSize(recordSize), ArenaOptions.defaults());
  }

  /** Returns the slot arena of this name, as {@link #buckets(String, ArenaOptions)} does. */
  public SlotArena slots(String name, SlotOptions records, ArenaOptions options) {
    return arenas.open(
        name,
        SlotArena.class,
        Objects.requireNonNull(options, "options"),
        records,
        account -> SlabSlotArena.open(account, records));
  }

  /** Returns the concurrent slot arena of this name, with buckets of up to 64 KiB. */
  public ConcurrentSlotArena concurrentSlots(String name, int recordSize) {
    return concurrentSlots(name, ConcurrentSlotOptions.ofSize(recordSize), ArenaOptions.defaults());
  }

  /**
   * Returns the concurrent slot arena of this name, as {@link #buckets(String, ArenaOptions)} does.
   */
  public ConcurrentSlotArena concurrentSlots(
      String name, ConcurrentSlotOptions records, ArenaOptions options) {
    return arenas.open(
        name,
        ConcurrentSlotArena.class,
        Objects.requireNonNull(options, "options"),
        records,
        account -> PinningSlotArena.open(account, records.recordSize, records.bucketLength));
  }

  /** Returns the open arenas, ordered by name. */
  public List<Arena> arenas() {
    return arenas.list();
  }

  /** Returns the root of the budget tree, which has the service's limit. */
  public Budget budget() {
    return budget;
  }

  /** Registers a callback for every refusal in this service, as {@link Budget#onReclaim} does. */
  public Registration onReclaim(String name, Reclaimer reclaimer) {
    return budget.onReclaim(name, reclaimer);
  }

  /** Returns the present figures, without taking any lock that an allocating thread takes. */
  public ServiceSnapshot snapshot() {
    List<ArenaStats> stats = arenas.list().stream().map(Arena::stats).toList();
    long held = budget.heldBytes();
    return new Snapshot(
        budget.name(),
        Math.min(held, stats.stream().mapToLong(ArenaStats::usedBytes).sum()),
        stats.stream().mapToLong(ArenaStats::liveAllocations).sum(),
        held,
        budget.peakBytes(),
        budget.limitBytes(),
        budget.refusals(),
        budget.pressure(),
        budget.telemetry.leakedAllocations(),
        budget.callbacks.snapshot(),
        stats);
  }

  /**
   * {@linkplain Arena#trim Trims} every arena, as far as any thread safely can.
   *
   * @return the bytes given back
   */
  public long trim() {
    return budget.trim();
  }

  /**
   * Returns the duty cycle to call after {@link ServiceOptions#withManualHousekeeping}. Otherwise
   * the service's own thread calls it, and further calls do no harm.
   */
  public Housekeeper housekeeper() {
    return housekeeper;
  }

  /**
   * {@linkplain Arena#close Closes} every arena, reports what was still live to the {@linkplain
   * ServiceOptions#withLeakListener leak listener}, and ends housekeeping. Closing again does
   * nothing.
   */
  @Override
  public void close() {
    budget.close();
  }

  @Override
  public String toString() {
    return "ArenaService[" + budget + "]";
  }

  private record Snapshot(
      String name,
      long usedBytes,
      long liveAllocations,
      long heldBytes,
      long peakBytes,
      long limitBytes,
      long refusals,
      Pressure pressure,
      long leakedAllocations,
      List<ReclaimerStats> reclaimers,
      List<ArenaStats> arenas)
      implements ServiceSnapshot {}

  /** The mutable form of {@link ServiceOptions}, with the same defaults. Not thread-safe. */
  public static final class Builder {
    private static final Duration MIN_IDLE_TIMEOUT = Duration.ofMillis(10);
    private static final Duration MAX_IDLE_TIMEOUT = Duration.ofDays(36_500);

    private String name = "harena";
    private @Nullable Long limit;
    private @Nullable MemorySource source;
    private Duration idleTimeout = Duration.ofSeconds(10);
    private boolean manualHousekeeping;
    private boolean checked;
    private boolean sampleLeaks;
    private boolean failOnLeak;
    private Consumer<Leak> onLeak = Safeguards::logLeak;

    private Builder() {}

    Builder copy() {
      Builder copy = new Builder();
      copy.name = name;
      copy.limit = limit;
      copy.source = source;
      copy.idleTimeout = idleTimeout;
      copy.manualHousekeeping = manualHousekeeping;
      copy.checked = checked;
      copy.sampleLeaks = sampleLeaks;
      copy.failOnLeak = failOnLeak;
      copy.onLeak = onLeak;
      return copy;
    }

    /** See {@link ServiceOptions#withName}. */
    public Builder name(String name) {
      this.name = Checks.name(name);
      return this;
    }

    /** See {@link ServiceOptions#withLimit(long)}. */
    public Builder limit(long bytes) {
      this.limit = Checks.bytes("limit", bytes);
      return this;
    }

    /** See {@link ServiceOptions#withSource}. */
    public Builder source(MemorySource source) {
      this.source = Objects.requireNonNull(source, "source");
      return this;
    }

    /** See {@link ServiceOptions#withIdleTimeout}. */
    public Builder idleTimeout(Duration timeout) {
      if (timeout.compareTo(MIN_IDLE_TIMEOUT) < 0 || timeout.compareTo(MAX_IDLE_TIMEOUT) > 0) {
        throw new IllegalArgumentException(
            "idle timeout " + timeout + " is outside the range 10 ms to 36,500 days");
      }
      this.idleTimeout = timeout;
      return this;
    }

    /** See {@link ServiceOptions#withManualHousekeeping}. */
    public Builder manualHousekeeping() {
      this.manualHousekeeping = true;
      return this;
    }

    /** See {@link ServiceOptions#withLeakListener}. */
    public Builder onLeak(Consumer<Leak> listener) {
      this.onLeak = Objects.requireNonNull(listener, "listener");
      return this;
    }

    /** See {@link ServiceOptions#withFailOnLeak}. */
    public Builder failOnLeak() {
      this.failOnLeak = true;
      return this;
    }

    /** See {@link ServiceOptions#withLeakSampling}. */
    public Builder sampleLeaks() {
      this.sampleLeaks = true;
      return this;
    }

    /** See {@link ServiceOptions#withCheckedMode}. */
    public Builder checked() {
      this.checked = true;
      return this;
    }

    /** See {@link ArenaService#create}. */
    public ArenaService build() {
      return new ArenaService(this);
    }
  }
}
