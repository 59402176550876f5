package io.harena.netty;

import io.harena.core.internal.diagnostics.Holders;
import io.harena.core.internal.diagnostics.Ranking;
import io.harena.core.internal.diagnostics.Sum;
import java.util.IdentityHashMap;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Adds up one pool's live buffers for one report. Not thread-safe. */
final class HolderCensus {
  private static final int CONNECTIONS_NAMED = 100;
  private static final int MAX_PENDING = 1 << 16;

  private final Holders holders;
  private final int now;

  /** By context or label, so that a buffer costs one look-up and not one for each ranking. */
  private final IdentityHashMap<Object, Sum> pending = new IdentityHashMap<>();

  private final Sum untouched = new Sum();
  private final Ranking<Connection> connections = new Ranking<>();
  private final Ranking<Connection> outbound = new Ranking<>();

  HolderCensus(Holders holders, int now) {
    this.holders = holders;
    this.now = now;
  }

  void add(int bytes, @Nullable Object holder, @Nullable String tag, int seenAt) {
    long ageMillis = seenAt == 0 ? 0 : Math.max(0, now - seenAt) * 1000L;
    holders.tags.add(Objects.requireNonNullElse(tag, ""), 1, bytes, ageMillis);
    if (pending.size() == MAX_PENDING) {
      rankPending();
    }
    Sum sum = holder == null ? untouched : pending.computeIfAbsent(holder, first -> new Sum());
    sum.add(1, bytes, ageMillis);
  }

  private void rankPending() {
    pending.forEach(
        (holder, sum) -> {
          Label label = Label.of(holder);
          add(label, sum.allocations, sum.bytes, sum.ageMillis);
          if (label.handler().equals(Label.OUTBOUND)) {
            outbound.add(label.connection(), sum.allocations, sum.bytes, 0);
          }
        });
    pending.clear();
  }

  private void add(Label label, long buffers, long bytes, long ageMillis) {
    holders.handlers.add(label.handler(), buffers, bytes, ageMillis);
    connections.add(label.connection(), buffers, bytes, ageMillis);
  }

  /**
   * A transport copies a heap message to a direct buffer, which it queues and never touches. So the
   * untouched buffers go to the channels that have more queued than has been seen of them.
   */
  void finish(Iterable<Connection> known) {
    rankPending();
    IdentityHashMap<Connection, Long> unseen = new IdentityHashMap<>();
    for (Connection connection : known) {
      long bytes = connection.unwrittenBytes() - outbound.bytesOf(connection);
      if (bytes > 0) {
        unseen.put(connection, bytes);
      }
    }
    // Netty's count has what is on the heap too, and an overhead for each message.
    double all =
        (double) Math.max(untouched.bytes, unseen.values().stream().mapToLong(b -> b).sum());
    long allBuffers = untouched.allocations;
    long allBytes = untouched.bytes;
    unseen.forEach(
        (connection, queued) -> {
          long buffers =
              Math.min(untouched.allocations, (long) Math.ceil(queued / all * allBuffers));
          long bytes = Math.min(untouched.bytes, Math.round(queued / all * allBytes));
          if (bytes > 0) {
            add(new Label(Label.OUTBOUND, connection), buffers, bytes, 0);
            untouched.add(-buffers, -bytes, 0);
          }
        });
    if (untouched.allocations > 0 || untouched.bytes > 0) {
      holders.handlers.add("", untouched.allocations, untouched.bytes, untouched.ageMillis);
      holders.connections.add("", untouched.allocations, untouched.bytes, untouched.ageMillis);
    }
    connections.addLargestTo(holders.connections, CONNECTIONS_NAMED, Connection::toString);
  }
}
