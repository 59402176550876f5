package io.harena.netty;

import io.harena.core.Arena;
import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.ShedLog.Cause;
import io.harena.core.internal.budget.Suspect;
import io.harena.core.internal.budget.Suspect.State;
import io.harena.core.internal.budget.Watch;
import io.harena.core.internal.monitor.Monitor;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Shares one allocator's room among its connections, and offers them for shedding. Thread-safe.
 *
 * <p>The two go by different figures. Pausing helps where bytes come in, so it goes by each
 * connection's {@link ReadAccount}. Closing helps where they are now, so it goes by their holders,
 * which need no handler.
 *
 * <p>A share is a part of the room that is left, as in a network switch's dynamic thresholds. It
 * shrinks as the greedy take theirs, so they stop before the room is gone.
 */
final class Governor implements Watch.Connections {
  /** How often a paused connection asks again. */
  static final long POLL_NANOS = 10_000_000;

  private static final int FEWEST_SHARES = 2;
  private static final int MOST_SHARES = 128;

  /**
   * Enough to finish a small request with. In time it rises, or those who are too small to shed
   * could wait for ever.
   */
  private static final long LEAST_SHARE = 8 << 10;

  /** A resumed connection may read at about this pace: 1 MiB in a poll. */
  private static final double BYTES_PER_RESUME = 1 << 20;

  /** A deadline of zero is none. */
  record Policy(double pauseAt, double resumeBelow, long deadlineNanos) {}

  final Overload overload;
  final long deadlineNanos;
  private final Watch watch;
  private final Set<Connection> throttled = ConcurrentHashMap.newKeySet();

  private final AtomicLong nextAdmission = new AtomicLong(System.nanoTime() - POLL_NANOS);

  /** Null in checked mode, which has no holders. */
  private final @Nullable BufferPool pool;

  /** Whether it sheds even while no connection has a throttle. */
  private final boolean standing;

  Governor(Arena arena, @Nullable BufferPool pool, Policy policy, boolean standing) {
    this.pool = pool;
    this.standing = standing;
    deadlineNanos = policy.deadlineNanos;
    Monitor monitor = Monitor.of(arena.budget());
    overload = monitor.overload();
    watch = monitor.newWatch(policy.pauseAt, policy.resumeBelow, deadlineNanos, this);
    overload.add(watch);
  }

  /** Takes a connection that has got its first throttle. */
  void add(Connection connection) {
    throttled.add(connection);
  }

  void remove(Connection connection) {
    throttled.remove(connection);
  }

  boolean isOverShare(long heldBytes, boolean paused) {
    long room = watch.room(paused);
    if (room == Watch.AMPLE) {
      return false;
    }
    long share = room / Math.max(FEWEST_SHARES, Math.min(MOST_SHARES, throttled.size()));
    long least = watch.isLasting() ? Suspect.LITTLE_BYTES : LEAST_SHARE;
    boolean over = heldBytes > Math.max(share, least) || (room <= 0 && !watch.isHopeless());
    if (over) {
      watch.notePaused();
    }
    return over;
  }

  /**
   * Lets big holders resume a few at a time. Each makes one read whatever happens next, so all at
   * once they would take the room that the others are to go on in.
   */
  boolean tryAdmit(long heldBytes) {
    if (heldBytes <= Suspect.LITTLE_BYTES) {
      return true;
    }
    double perPoll = Math.max(1, watch.bytesBetweenMarks() / BYTES_PER_RESUME);
    long now = System.nanoTime();
    long due = nextAdmission.get();
    long since = Math.min(now - due, POLL_NANOS);
    return since >= 0
        && nextAdmission.compareAndSet(due, now - since + (long) (POLL_NANOS / perPoll));
  }

  @Override
  public boolean isEmpty() {
    return !standing && throttled.isEmpty();
  }

  @Override
  public List<Suspect> survey() {
    Map<Connection, Long> holdings = new HashMap<>();
    throttled.forEach(each -> holdings.put(each, pool == null ? each.account.bytes() : 0));
    if (pool != null) {
      pool.live.addHoldings(holdings);
    }
    List<Suspect> suspects = new ArrayList<>();
    holdings.forEach(
        (connection, bytes) -> {
          Governor own = connection.governor;
          if (own == this || own == null) {
            addIfHolding(connection, Math.max(bytes, connection.unwrittenBytes()), suspects);
          }
        });
    return suspects;
  }

  private void addIfHolding(Connection connection, long bytes, List<Suspect> suspects) {
    // What it read may be stuck elsewhere for good, and would keep it paused as long.
    boolean pausedForOthers = connection.isPaused() && bytes <= Suspect.LITTLE_BYTES;
    long held = pausedForOthers ? Math.max(bytes, connection.account.bytes()) : bytes;
    if (held > 0 && connection.wasJustShed()) {
      suspects.add(new Suspect(held, State.CLOSING, () -> {}));
    } else if (held > 0 && connection.canBeShed()) {
      State state = connection.progress.state(deadlineNanos);
      suspects.add(
          new Suspect(
              held,
              state == State.PAUSED && held > bytes ? State.BLOCKED : state,
              () -> connection.later(() -> shedIfStill(connection, held, Cause.SHORTAGE))));
      connection.later(connection::look);
    }
  }

  /** Runs on the connection's event loop. */
  void shedIfStill(Connection connection, long bytes, Cause cause) {
    connection.look();
    State state = connection.progress.state(deadlineNanos);
    if (state != State.BUSY && state != State.DRAINING) {
      connection.shed(overload.log, bytes, cause);
    }
  }
}
