package io.harena.concurrent.internal.thread;

import io.harena.concurrent.internal.thread.Handshake.Effort;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Mutual exclusion between a cache's owner, who pays no atomic and never waits, and a thread that
 * wants to empty the cache while the owner may be asleep for good.
 *
 * <pre>
 * OPEN --ask--&gt; ASKED --owner or asker--&gt; DRAINING --&gt; EMPTY --owner--&gt; OPEN
 *                 ^------------ ask, while busy ----------'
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
 * with {@link #isBusy}, and {@link #endDraining} with {@link #tryReopen}.
 *
 * <p>A shared instance has no owner. Whoever takes {@code busy} by CAS plays the owner's part, and
 * that CAS is its fence. A scope pool's stacks and a bump arena's TLABs are never asked for, and
 * use only that try-lock.
 */
@SuppressWarnings("UnusedVariable") // Padding, and fields reached through handles.
public class CacheGate {
  private static final int OPEN = 0;
  private static final int ASKED = 1;
  private static final int DRAINING = 2;
  private static final int EMPTY = 3;

  /** How long an owner that has no stack is given to end, before only a pause will do. */
  private static final long NANOS_TO_END = 100_000_000;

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

  // What askers have done about the present request. Only they use these, in their turns.
  private long pausesBeforeAsking;
  private Effort effortSpent = Effort.GLANCE;
  private boolean reached;

  // Whether and when a stop found no stack to read, as it does in a thread that is ending.
  private boolean stoppedInVain;
  private long stoppedInVainNanos;

  /**
   * Called by the owner alone, who holds the gate until {@link #exit}, whether it is open or not.
   */
  public final void enterAsOwner() {
    BUSY.setOpaque(this, 1L);
    if (OWNERS_FENCE) {
      VarHandle.fullFence();
    }
  }

  /** Called by the owner alone. After true, it has the cache until {@link #exit}. */
  public final boolean tryEnterAsOwner() {
    enterAsOwner();
    if (isOpen()) {
      return true;
    }
    BUSY.setRelease(this, 0L); // Not exit(): a rare call stays a call, and costs the fast path.
    return false;
  }

  /** If true for a caller who holds the gate, it has the cache until {@link #exit}. */
  public final boolean isOpen() {
    return (int) STATE.getAcquire(this) == OPEN;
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
   * Asks for the cache to be emptied, and then to stay so for {@code offFor} operations. One that
   * is empty already is asked only while it is busy, so that the asker can tell when that ends.
   *
   * @return whether this request is new
   */
  public final boolean ask(int offFor) {
    operationsOff = isAsked() ? Math.max(operationsOff, offFor) : offFor;
    boolean wasEmpty = isBusy() && STATE.compareAndSet(this, EMPTY, ASKED);
    boolean fresh = wasEmpty || (isOpen() && STATE.compareAndSet(this, OPEN, ASKED));
    if (fresh) {
      pausesBeforeAsking = Handshake.pausesBegun();
      reached = wasEmpty;
      stoppedInVain = false;
    }
    if (fresh || offFor == 0) { // Refusals can come all day, so they do not repeat an effort.
      effortSpent = Effort.GLANCE;
    }
    return fresh;
  }

  /** Tells an asker whether it has shaken hands with the owner since the request, or now can. */
  public final boolean tryHandshake(Effort effort) {
    Thread thread = owner;
    if (!reached) {
      // An owner with no stack may also be between two calls from native code.
      boolean untried =
          effort.compareTo(effortSpent) > 0 || (effort == Effort.STOP && mayBeEnding());
      effortSpent = untried ? effort : effortSpent;
      reached =
          thread == null
              || thread == Thread.currentThread()
              || wasPausedSinceAsking()
              || Handshake.tryWith(thread, untried ? effort : Effort.GLANCE);
    }
    if (!reached && !stoppedInVain && effortSpent == Effort.STOP && !needsPause()) {
      stoppedInVain = true;
      stoppedInVainNanos = System.nanoTime();
    }
    return reached;
  }

  /** Tells an asker whether the owner's end, which is a handshake too, is still worth awaiting. */
  public final boolean mayBeEnding() {
    return !reached && stoppedInVain && System.nanoTime() - stoppedInVainNanos < NANOS_TO_END;
  }

  /** Tells whether only a pause of the JVM would answer the present request. Only a guess. */
  public final boolean needsPause() {
    Thread thread = owner;
    return thread != null
        && !reached
        && !wasPausedSinceAsking()
        && (stoppedInVain || Handshake.needsPause(thread));
  }

  private boolean wasPausedSinceAsking() {
    return Handshake.pausesEnded() > pausesBeforeAsking;
  }

  /** Tells whether it is empty and shut, with nobody at work behind it. */
  public final boolean isAtRest() {
    return state == EMPTY && !isBusy();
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

  /** The request stands if an error has left the cache in part full. */
  public final void endDraining(boolean emptied) {
    state = emptied ? EMPTY : ASKED;
  }

  /** Called once for each operation that holds the gate and found it shut. */
  public final boolean tryReopen() {
    return state == EMPTY && operationsOff-- <= 0 && STATE.compareAndSet(this, EMPTY, OPEN);
  }
}
