package io.harena.concurrent.internal.thread;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Mutual exclusion between a cache's owner, who pays no atomic and never waits, and a thread that
 * wants to empty the cache while the owner may be asleep for good.
 *
 * <pre>
 * OPEN --ask--&gt; ASKED --owner or asker--&gt; DRAINING --&gt; EMPTY --owner--&gt; OPEN
 * </pre>
 *
 * <p>It is Dekker's protocol with the fence moved to the rare side. The owner writes {@code busy}
 * and then reads {@code state}. The asker writes {@code state}, runs a {@link Handshake} with the
 * owner, and then reads {@code busy}. If the owner's write came before the handshake the asker sees
 * it; if it came after, the owner sees ASKED and keeps out. Without the handshake both could read
 * stale values, and one slot would be handed out twice. On a JVM where a handshake cannot be
 * trusted, the owner runs the fence itself.
 *
 * <p>An asker reads {@link #owner} after it has seen ASKED, so a later owner sees that too. Askers
 * take turns, so the state cannot come round to ASKED again behind one's back. {@link #exit} pairs
 * with {@link #isBusy}, and {@link #drained} with {@link #tryReopen}.
 *
 * <p>That protocol is for a thread's slot cache. A local allocator's cache is asked too, but only
 * that allocator empties it. Shared caches and pooled stacks use only {@code busy}, as a try-lock
 * that is taken by CAS. A thread's own TLAB is never entered, since no other thread touches it.
 */
@SuppressWarnings("UnusedVariable") // Padding, and fields reached through handles.
public class CacheGate {
  private static final int OPEN = 0;
  private static final int ASKED = 1;
  private static final int DRAINING = 2;
  private static final int EMPTY = 3;

  private static final boolean OWNERS_FENCE = Handshake.OWNERS_FENCE;
  private static final VarHandle BUSY;
  private static final VarHandle STATE;

  static {
    try {
      BUSY = MethodHandles.lookup().findVarHandle(CacheGate.class, "busy", long.class);
      STATE = MethodHandles.lookup().findVarHandle(CacheGate.class, "state", int.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  // Keeps busy, which every operation writes, off the previous object's cache line.
  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;
  private long busy;
  private volatile int state;

  /** The platform thread that owns it, if one does. See {@link ThreadTable}. */
  public volatile @Nullable Thread owner;

  /**
   * How many operations the owner leaves an emptied cache alone. Only a tuning: races are benign.
   */
  private int operationsOff;

  /** The askers' own. */
  private long pausesBeforeAsking;

  /** Called by the owner alone. After true, it has the cache until {@link #exit}. */
  public final boolean tryEnterAsOwner() {
    BUSY.setOpaque(this, 1L);
    if (OWNERS_FENCE) {
      VarHandle.fullFence();
    }
    if ((int) STATE.getAcquire(this) == OPEN) {
      return true;
    }
    exit();
    return false;
  }

  /** For an owner whose cache nobody else ever empties, and who so has no need to enter. */
  public final boolean isOpen() {
    return (int) STATE.getOpaque(this) == OPEN;
  }

  public final boolean tryLock() {
    return !isBusy() && BUSY.compareAndSet(this, 0L, 1L);
  }

  public final void exit() {
    BUSY.setRelease(this, 0L);
  }

  public final boolean isBusy() {
    return (long) BUSY.getAcquire(this) != 0;
  }

  /**
   * Asks for the cache to be emptied, and then to stay so for {@code offFor} operations.
   *
   * @return whether it was open, so that this request is new
   */
  public final boolean ask(int offFor) {
    operationsOff = isAsked() ? Math.max(operationsOff, offFor) : offFor;
    boolean wasOpen = STATE.compareAndSet(this, OPEN, ASKED);
    if (wasOpen) {
      pausesBeforeAsking = Handshake.pausesBegun();
    }
    return wasOpen;
  }

  /** Tells an asker whether the JVM has been paused since the request, which is a handshake too. */
  public final boolean wasPausedSinceAsking() {
    return Handshake.pausesEnded() > pausesBeforeAsking;
  }

  public final boolean isAsked() {
    return state == ASKED;
  }

  public final boolean isDraining() {
    return state == DRAINING;
  }

  /**
   * Wins the right to empty the cache. Only the owner may call this, or an asker who has seen the
   * gate not busy after a handshake or after the owner's end.
   */
  public final boolean tryStartDraining() {
    return isAsked() && STATE.compareAndSet(this, ASKED, DRAINING);
  }

  public final void drained() {
    state = EMPTY;
  }

  /** Called by the owner alone, once per operation that found the gate shut. */
  public final boolean tryReopen() {
    if (state != EMPTY || operationsOff-- > 0) {
      return false;
    }
    state = OPEN;
    return true;
  }
}
