package io.harena.bench.soak;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.Arena;
import io.harena.core.HeapOptions;
import io.harena.netty.ArenaByteBufAllocator;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.ToLongFunction;

/** One service with a workload on every kind of arena, and the checks on it as a whole. */
final class Traffic {
  /** Less than the workloads would keep when crowded, so that they take from each other. */
  static final long LIMIT = 32 << 20;

  private final MeteredSource source = new MeteredSource();
  private final Faults faults;
  private final BiConsumer<String, ByteBuffer> afterWrite;
  private final ArenaService service;
  private final List<Workload> workloads = new ArrayList<>();
  private final LongAdder evictions = new LongAdder();

  /** Shuts out the callbacks that housekeeping runs, which could be in flight during an audit. */
  private final ReadWriteLock callbacks = new ReentrantReadWriteLock();

  private final AtomicBoolean ebbing = new AtomicBoolean();
  private volatile boolean crowded = true;

  /** The listener gets the arena's name and each allocation, just after it has been filled. */
  Traffic(Faults faults, BiConsumer<String, ByteBuffer> afterWrite) {
    this.faults = faults;
    this.afterWrite = afterWrite;
    service =
        ArenaService.builder()
            .name("soak")
            .limit(LIMIT)
            .source(source)
            .idleTimeout(Duration.ofMillis(250))
            .onLeak(leak -> faults.add(leak.toString()))
            .build();
    HeapOptions locking = HeapOptions.defaults().withLocking();
    ArenaByteBufAllocator netty = new ArenaByteBufAllocator(service);
    share(service.buckets("buckets"), AllocatorShelf::new);
    share(
        service.buckets("compacted"), (arena, ledger) -> new CompactedShelf(arena, ledger, faults));
    share(service.heap("locking-heap", locking, ArenaOptions.defaults()), AllocatorShelf::new);
    share(netty.arena(), (arena, ledger) -> new ByteBufShelf(netty, ledger));
    share(service.concurrentSlots("concurrent-slots", 1000), PinnedShelf::new);
    share(service.concurrentBump("concurrent-bump"), Rounds::of);
    share(service.scopes("scopes"), Rounds::of);
    confine(service.heap("heap"), AllocatorShelf::new);
    confine(service.slots("slots", 1000), SlotShelf::new);
    confine(service.bump("bump"), Rounds::of);
  }

  private <A extends Arena> void share(A arena, BiFunction<A, Ledger, Workload> factory) {
    Ledger ledger = new Ledger(arena, faults, bytes -> afterWrite.accept(arena.name(), bytes));
    Workload workload = factory.apply(arena, ledger);
    workloads.add(workload);
    arena.budget().onReclaim(arena.name(), (bytes, attempt) -> evict(workload, bytes));
  }

  private <A extends Arena> void confine(A arena, BiFunction<A, Ledger, Workload> factory) {
    share(arena, (same, ledger) -> new Confined(factory.apply(same, ledger)));
  }

  private long evict(Workload workload, long bytes) {
    long[] freed = {0};
    callbacks.readLock().lock();
    try {
      faults.watch(() -> freed[0] = workload.evict(bytes));
    } finally {
      callbacks.readLock().unlock();
    }
    evictions.add(Long.signum(freed[0]));
    return freed[0];
  }

  /** Switches between pressing on the limit and staying below it, where the caches are on. */
  void turnTide() {
    boolean wasCrowded = crowded;
    crowded = !wasCrowded;
    ebbing.set(wasCrowded);
  }

  void step(SplittableRandom random) {
    if (ebbing.get() && ebbing.getAndSet(false)) {
      workloads.forEach(Workload::empty);
    }
    Workload workload = workloads.get(random.nextInt(workloads.size()));
    switch (random.nextInt(20_000)) {
      case 0 -> workload.empty();
      case 1, 2 -> service.trim();
      case 3, 4 -> service.snapshot();
      default -> workload.step(random, crowded);
    }
  }

  long operations() {
    return sum(ledger -> ledger.allocations.sum() + ledger.frees.sum());
  }

  long refusals() {
    return sum(ledger -> ledger.refusals.sum());
  }

  long relocations() {
    return sum(ledger -> ledger.relocations.sum());
  }

  private long sum(ToLongFunction<Ledger> figure) {
    return workloads.stream().map(workload -> workload.ledger).mapToLong(figure).sum();
  }

  /** Returns the number of reclaim callbacks that freed something. */
  long evictions() {
    return evictions.sum();
  }

  long heldBytes() {
    return source.heldBytes();
  }

  long peakBytes() {
    return Math.max(source.peakBytes(), service.budget().peakBytes());
  }

  void checkLimit() {
    if (peakBytes() > LIMIT) {
      faults.add("held " + peakBytes() + " bytes under a limit of " + LIMIT);
    }
  }

  /** Ends every allocation and checks what is left. No thread may be in {@link #step}. */
  void finish() {
    callbacks.writeLock().lock();
    try {
      workloads.forEach(workload -> workload.ledger.audit());
      workloads.forEach(Workload::empty);
      workloads.forEach(workload -> workload.ledger.audit());
      faults.expect("live allocations", service.snapshot().liveAllocations(), 0);
      faults.expect("held bytes", heldOnceTrimmed(), 0);
      faults.expect("bytes out of the source", source.heldBytes(), 0);
    } finally {
      callbacks.writeLock().unlock();
    }
    service.close();
    checkLimit();
  }

  /** One trim can miss a cache or a segment that housekeeping has in hand just then. */
  private long heldOnceTrimmed() {
    for (int i = 0; i < 100 && service.budget().heldBytes() > 0; i++) {
      LockSupport.parkNanos(10_000_000);
      service.trim();
    }
    return service.budget().heldBytes();
  }
}
