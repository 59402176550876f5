package io.harena.netty;

import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.internal.diagnostics.Borrower;
import io.harena.core.internal.diagnostics.Holders;
import io.harena.core.internal.diagnostics.SiteUsage;
import io.harena.core.internal.diagnostics.Sum;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Finds a pool's live buffers, for reports on who holds them. Thread-safe.
 *
 * <p>A live buffer is in one of three places: attached to its slot, {@linkplain #keep evicted} from
 * there by housekeeping, or {@linkplain #track tracked}. So an ordinary buffer is on no list, and
 * costs no count. Walks read buffers while their owners change them, and may miss one that has just
 * begun or moved.
 */
final class LiveBuffers implements Borrower {
  private static final long EPOCH = System.nanoTime();

  final Queue<Connection> connections = new ConcurrentLinkedQueue<>();
  private final SlotLender lender;
  private final Queue<ArenaByteBuf> evicted = new ConcurrentLinkedQueue<>();
  private final Set<Tracked> tracked = ConcurrentHashMap.newKeySet();
  private final AtomicLong evictions = new AtomicLong();
  private volatile boolean closed;

  LiveBuffers(SlotLender lender) {
    this.lender = lender;
  }

  /** Returns a time in seconds, which is never zero. */
  static int now() {
    return 1 + (int) ((System.nanoTime() - EPOCH) / 1_000_000_000);
  }

  /** Takes over a live buffer that its arena is letting go of. */
  void keep(ArenaByteBuf buffer) {
    evicted.add(buffer);
    evictions.incrementAndGet();
    if (closed) {
      evicted.clear();
    }
  }

  void track(Tracked buffer) {
    tracked.add(buffer);
  }

  void untrack(Tracked buffer) {
    tracked.remove(buffer);
  }

  private void forEachUntracked(Consumer<ArenaByteBuf> action) {
    lender.forEachTenant(
        tenant -> {
          if (tenant instanceof ArenaByteBuf buffer
              && buffer.pool.live == this
              && buffer.isAttachedAndLive()) {
            action.accept(buffer);
          }
        });
    for (ArenaByteBuf buffer : evicted) {
      if (buffer.refCnt() > 0 && !buffer.isTracked()) {
        action.accept(buffer);
      }
    }
  }

  @Override
  public void addTo(Holders holders) {
    HolderCensus census = new HolderCensus(holders, now());
    forEachUntracked(
        buffer -> census.add(buffer.capacity(), buffer.holder, buffer.tag, buffer.seenAt));
    tracked.forEach(each -> census.add(each.size, each.holder, each.tag, each.seenAt));
    census.finish(connections);
  }

  /** Adds each connection's bytes. A buffer with no holder goes to the connection that read it. */
  void addHoldings(Map<Connection, Long> holdings) {
    IdentityHashMap<Object, Sum> byHolder = new IdentityHashMap<>();
    Consumer<ArenaByteBuf> count =
        buffer -> {
          Object last = buffer.holder;
          Object holder = last != null ? last : buffer.account;
          if (holder != null) {
            byHolder.computeIfAbsent(holder, first -> new Sum()).add(1, buffer.capacity(), 0);
          }
        };
    forEachUntracked(count);
    tracked.stream().map(Tracked::get).filter(Objects::nonNull).forEach(count);
    connections.forEach(each -> holdings.putIfAbsent(each, 0L));
    byHolder.forEach(
        (holder, sum) ->
            holdings.merge(
                holder instanceof ReadAccount read
                    ? read.connection
                    : Label.of(holder).connection(),
                sum.bytes,
                Long::sum));
  }

  @Override
  public long version() {
    return evictions.get();
  }

  @Override
  public Stream<SiteUsage> estimates() {
    return tracked.stream()
        .filter(each -> each.sample != null)
        .map(
            each ->
                Objects.requireNonNull(each.sample)
                    .usage(Objects.toString(each.tag, ""), each.size));
  }

  /**
   * Dates each buffer when it is first seen. When it is seen again, its context gives way to a
   * label: a leaked buffer would otherwise keep a closed channel and all its handlers.
   */
  @Override
  public long tend() {
    int now = now();
    evicted.removeIf(buffer -> buffer.refCnt() == 0 || buffer.isTracked());
    connections.forEach(Connection::noteAddresses);
    connections.removeIf(Connection::isClosed);
    IdentityHashMap<Object, Label> labels = new IdentityHashMap<>();
    forEachUntracked(
        buffer -> {
          Object holder = buffer.holder;
          if (buffer.seenAt == 0) {
            buffer.seenAt = now;
          } else if (Label.isContext(holder)) {
            buffer.replaceHolder(holder, labels.computeIfAbsent(holder, Label::of));
          }
        });
    long dropped = 0;
    for (Tracked each : tracked) {
      dropped += tend(each, now) ? 1 : 0;
    }
    return dropped;
  }

  /** Tells whether it has newly turned out to be dropped. It stays in reports, as its slot does. */
  private boolean tend(Tracked each, int now) {
    Object holder = each.holder;
    if (each.seenAt == 0) {
      each.seenAt = now;
    } else if (each.sample != null) {
      each.sample.site(); // Which is smaller than a stack, and keeps no class loaded.
    }
    if (holder != null && Label.isContext(holder)) {
      Label label = Label.of(holder);
      each.holder = label; // A racing touch may be lost, which the next one mends.
      ArenaByteBuf buffer = each.get();
      if (buffer != null) {
        buffer.replaceHolder(holder, label);
      }
    }
    // A release untracks it while it is still reachable.
    boolean dropped = !each.countedAsDropped && each.refersTo(null) && tracked.contains(each);
    each.countedAsDropped |= dropped;
    return dropped;
  }

  @Override
  public void forget() {
    closed = true;
    evicted.clear();
    tracked.clear();
  }
}
