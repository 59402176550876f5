package io.harena.netty;

import io.harena.core.internal.budget.Suspect;
import io.harena.core.internal.budget.Suspect.State;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.nio.AbstractNioChannel;
import java.util.concurrent.TimeUnit;

/**
 * Tells whether a connection is getting anywhere, by comparing one look at it with the last. While
 * replies wait, only their leaving counts, so a peer that sends and never reads is stalled.
 * Otherwise the release of what it had read counts, and so does any traffic, unless it has been
 * paused and has only grown since.
 *
 * <p>Confined to the connection's event loop, but for {@link #state}, which reads what {@link
 * #look} published.
 */
final class Progress {
  /** Less may be no more than the answers to pings. */
  private static final int LEAST_WRITTEN = 1024;

  private record Verdict(long stillNanos, State ifMoving, State ifStill) {}

  /** Whether it has read or written since the last look. */
  boolean active;

  /** What has gone to the socket since the last look, if it has a throttle to tell. */
  long written;

  /** Whether the application is waiting for a read that it asked for, with auto-read off. */
  boolean readAsked;

  /** What it had read and not released when it was paused, until it has less again; else zero. */
  private long pausedWith;

  /** Whether the last look is of an earlier spell, and says nothing of this one. */
  private boolean startedAnew = true;

  private long lookedAt;
  private long movedAt;
  private long backlog;
  private long charged;
  private int head;
  private long headProgress;
  private volatile Verdict verdict = new Verdict(-1, State.BUSY, State.BUSY);

  State state(long deadlineNanos) {
    Verdict last = verdict;
    return last.stillNanos >= deadlineNanos ? last.ifStill : last.ifMoving;
  }

  void notePause(long chargedNow) {
    if (pausedWith == 0 && chargedNow > Suspect.LITTLE_BYTES) {
      pausedWith = chargedNow;
      startedAnew = true;
    }
  }

  void noteCharge(long chargedNow) {
    if (chargedNow < pausedWith) {
      pausedWith = 0;
      startedAnew = true;
    }
  }

  long nanosSinceLook() {
    return verdict.stillNanos < 0 ? Long.MAX_VALUE : System.nanoTime() - lookedAt;
  }

  void look(Channel channel, long chargedNow, boolean paused) {
    if (channel.unsafe() instanceof AbstractNioChannel.NioUnsafe nio && hasFlushed(channel)) {
      nio.forceFlush(); // A selector says nothing until a third of the socket's buffer is free.
    }
    ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
    if (queue == null) {
      return;
    }
    long now = System.nanoTime();
    long backlogNow = queue.totalPendingWriteBytes();
    boolean waiting = backlog > 0 && backlogNow > 0;
    boolean moved =
        startedAnew
            || (waiting
                ? hasDrained(channel, queue, now)
                : (active && pausedWith == 0) || backlogNow != backlog || chargedNow < charged);
    movedAt = moved ? now : movedAt;
    boolean wantsToRead = readAsked || channel.config().isAutoRead();
    State ifNoBacklog = !wantsToRead ? State.BLOCKED : paused ? State.PAUSED : State.STALLED;
    verdict =
        new Verdict(
            now - movedAt,
            waiting && moved ? State.DRAINING : waiting ? verdict.ifMoving : State.BUSY,
            waiting ? State.STALLED : ifNoBacklog);
    lookedAt = now;
    backlog = backlogNow;
    charged = chargedNow;
    head = System.identityHashCode(queue.current());
    headProgress = queue.currentProgress();
    startedAnew = false;
    active = false;
    written = 0;
  }

  /** Tells whether the transport has messages to send, as against a handler holding them back. */
  static boolean hasFlushed(Channel channel) {
    ChannelOutboundBuffer queue = channel.unsafe().outboundBuffer();
    return queue != null && !queue.isEmpty();
  }

  private boolean hasDrained(Channel channel, ChannelOutboundBuffer queue, long now) {
    if (queue.totalPendingWriteBytes() < backlog
        || System.identityHashCode(queue.current()) != head
        || queue.currentProgress() != headProgress) {
      return true;
    }
    return queue.isEmpty()
        ? written >= LEAST_WRITTEN
        : millisSinceKernelSent(channel) < TimeUnit.NANOSECONDS.toMillis(now - lookedAt);
  }

  /**
   * Asks a native transport, which has no way to force a write. The peer must have answered too.
   */
  private static long millisSinceKernelSent(Channel channel) {
    try {
      Object info = channel.getClass().getMethod("tcpInfo").invoke(channel);
      return Math.max(
          (long) info.getClass().getMethod("lastDataSent").invoke(info),
          (long) info.getClass().getMethod("lastAckRecv").invoke(info));
    } catch (ReflectiveOperationException | RuntimeException hasNoSuchThing) {
      return Long.MAX_VALUE;
    }
  }
}
