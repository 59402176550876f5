package io.harena.core.internal.budget;

import io.harena.core.Pressure;
import io.harena.core.Registration;
import io.harena.core.internal.support.Log;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/**
 * One budget's watermarks, level and listeners. The level changes only in {@link #update}, which
 * housekeeping runs on one thread at a time, so listeners hear of changes in order.
 */
public final class PressureGauge {
  private static final double HYSTERESIS = 0.05;
  private static final long LIMIT_HIT_NANOS = 1_000_000_000;

  /** A budget's level together with its cause, so that one read gives both. */
  public enum Shortage {
    NONE(Pressure.NORMAL),
    HIGH_USE(Pressure.HIGH),
    CRITICAL_USE(Pressure.CRITICAL),

    /** A request ran into the limit within the last second, whatever the use. */
    LIMIT_HIT(Pressure.CRITICAL);

    private final Pressure level;

    Shortage(Pressure level) {
      this.level = level;
    }

    public Pressure level() {
      return level;
    }
  }

  private record Watermarks(double high, double critical) {
    /** Returns where a level that began at {@code mark} ends, which is always above zero. */
    static double release(double mark) {
      return Math.max(mark - HYSTERESIS, mark / 2);
    }
  }

  private static volatile boolean rehearsed;

  private final Ledger budget;
  private final Callbacks callbacks;
  private final List<Consumer<Pressure>> listeners = new CopyOnWriteArrayList<>();
  private volatile Watermarks marks = new Watermarks(0.7, 0.85);
  private volatile Shortage shortage = Shortage.NONE;

  public PressureGauge(Ledger budget, Callbacks callbacks) {
    this.callbacks = callbacks;
    this.budget = budget;
    if (!rehearsed) {
      rehearse(budget);
    }
  }

  /**
   * Reclaims once for nothing. The first real time may meet a full heap, and a class or a lambda
   * that fails to link then can stay broken for good.
   */
  private static void rehearse(Ledger budget) {
    rehearsed = true;
    Callbacks scratch = new Callbacks(new Telemetry());
    if (!FlightEvents.isRecorderUp()) { // A recording would show the made-up callback.
      scratch.register(budget, /* ownOnly= */ false, "rehearsal", (bytes, attempt) -> 0);
    }
    new PressureGauge(budget, scratch).reclaimDownTo(0);
  }

  public Pressure level() {
    return shortage.level();
  }

  public Shortage shortage() {
    return shortage;
  }

  /** Returns the share of the limit that use must fall below for a raised level to end. */
  public double releaseMark(Pressure level) {
    Watermarks at = marks;
    return Watermarks.release(level == Pressure.CRITICAL ? at.critical : at.high);
  }

  public void setWatermarks(double high, double critical) {
    if (!(0 < high && high <= critical && critical <= 1)) {
      throw new IllegalArgumentException(
          "watermarks " + high + " and " + critical + " must satisfy 0 < high <= critical <= 1");
    }
    marks = new Watermarks(high, critical);
  }

  @SuppressWarnings("UnnecessaryMethodReference")
  public Registration listen(Consumer<Pressure> listener) {
    Consumer<Pressure> entry = listener::accept; // Its own identity, should it be added twice.
    listeners.add(entry);
    return () -> listeners.remove(entry);
  }

  /** Brings the level up to date, and reclaims ahead of need. Returns whether it did either. */
  public boolean update() {
    Watermarks at = marks;
    Pressure before = level();
    boolean high =
        budget.usesAtLeast(before == Pressure.NORMAL ? at.high : Watermarks.release(at.high));
    double criticalMark =
        before == Pressure.CRITICAL ? Watermarks.release(at.critical) : at.critical;
    Shortage found;
    // Fragmentation can fill a budget whose use is low, and only a limit hit shows that.
    if (budget.nanosSinceLimitHit() < LIMIT_HIT_NANOS) {
      found = Shortage.LIMIT_HIT;
    } else if (high) {
      found = budget.usesAtLeast(criticalMark) ? Shortage.CRITICAL_USE : Shortage.HIGH_USE;
    } else {
      found = Shortage.NONE;
    }
    shortage = found;
    Pressure now = found.level();
    if (now != before) {
      FlightEvents.pressure(budget.name, now);
      listeners.forEach(listener -> tell(listener, now));
    }
    boolean reclaimed = high && callbacks.hasShared() && reclaimDownTo(Watermarks.release(at.high));
    return now != before || reclaimed;
  }

  private boolean reclaimDownTo(double fraction) {
    long target = (long) Math.ceil(fraction * budget.limit) - 1;
    return CallbackRounds.shed(callbacks, budget, () -> budget.usedBytes() - target);
  }

  private void tell(Consumer<Pressure> listener, Pressure now) {
    try {
      listener.accept(now);
    } catch (Throwable failure) {
      Log.warn("a pressure listener of '" + budget.name + "' threw", failure);
    }
  }
}
