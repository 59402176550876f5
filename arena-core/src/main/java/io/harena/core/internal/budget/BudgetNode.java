package io.harena.core.internal.budget;

import io.harena.core.Arena;
import io.harena.core.Budget;
import io.harena.core.Pressure;
import io.harena.core.Reclaimer;
import io.harena.core.Registration;
import io.harena.core.internal.source.Lingering;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Log;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.support.Steps;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link Budget}. It joins a {@link Ledger}, which does the accounting, to the callbacks
 * and the pressure gauge, and passes close and housekeeping's tick down the tree.
 */
public final class BudgetNode implements Budget {
  public final Ledger ledger;
  public final PressureGauge gauge;

  // Shared by the whole tree.
  public final Telemetry telemetry;
  public final Callbacks callbacks;
  public final Lingering lingering;
  public final Overload overload;

  private final @Nullable BudgetNode parent;
  private final List<Runnable> tickActions = new CopyOnWriteArrayList<>();

  /** Added to only while the ledger is open, and read only after it has closed. */
  private final List<Runnable> closeActions = new ArrayList<>();

  private volatile Runnable beforeClose = () -> {};
  private volatile @Nullable Arena arena;
  private volatile @Nullable Runnable useListener;
  private volatile long lastTick = System.nanoTime();

  private BudgetNode(String name, @Nullable BudgetNode parent, long limit, long guarantee) {
    this.parent = parent;
    ledger = new Ledger(this, name, parent == null ? null : parent.ledger, limit, guarantee);
    telemetry = parent == null ? new Telemetry() : parent.telemetry;
    callbacks = parent == null ? new Callbacks(telemetry) : parent.callbacks;
    lingering = parent == null ? new Lingering(limit, telemetry::countPause) : parent.lingering;
    overload = parent == null ? new Overload() : parent.overload;
    gauge = new PressureGauge(ledger, callbacks);
    if (parent == null) {
      tickActions.add(lingering::tick);
      tickActions.add(this::shedIfDue);
    }
  }

  private void shedIfDue() {
    if (overload.tick()) {
      noteUse(); // Paused connections allocate nothing, and housekeeping on demand would end.
    }
  }

  public static BudgetNode root(String name, long limit) {
    return new BudgetNode(name, null, limit, 0);
  }

  @Override
  public BudgetNode child(String name, long limit, long guarantee) {
    StackRoom.forSlowPath();
    BudgetNode child = new BudgetNode(name, this, limit, guarantee);
    if (!ledger.tryAdopt(child.ledger)) {
      Reclaim.Pool searches =
          new Reclaim.Pool(callbacks, ledger, () -> ledger.tightestFor(guarantee));
      try (Reclaim reclaim = searches.begin(guarantee, guarantee)) {
        if (reclaim.retry(() -> ledger.tryAdopt(child.ledger) ? 1 : 0) == 0) {
          throw reclaim.exhausted("cannot guarantee " + guarantee + " bytes to '" + name + "'");
        }
      }
    }
    return child;
  }

  /**
   * Makes this the budget of one arena.
   *
   * @param beforeClose runs while the arena is still open, and {@code onClose} once it is not
   */
  public void attach(Arena arena, Reclaimable memory, Runnable beforeClose, Runnable onClose) {
    ledger.whileOpen(
        () -> {
          this.arena = arena;
          this.beforeClose = beforeClose;
          ledger.attach(memory);
          closeActions.add(onClose);
        });
  }

  public boolean hasArena() {
    return arena != null;
  }

  public Arena arena() {
    return Objects.requireNonNull(arena, "this is no arena's own budget");
  }

  /** Adds a step to closing, run with no lock held after the budgets below have closed. */
  public void onClose(Runnable action) {
    ledger.whileOpen(() -> closeActions.add(action));
  }

  @Override
  public void close() {
    StackRoom.forSlowPath();
    if (!ledger.isClosed()) {
      Steps.runAll(List.of(beforeClose, this::shutDown));
    }
  }

  private void shutDown() {
    if (ledger.tryClose()) {
      List<Runnable> steps = new ArrayList<>();
      steps.add(() -> callbacks.removeAll(ledger));
      steps.add(ledger::askForCaches);
      children().forEach(child -> steps.add(child::close));
      steps.addAll(closeActions);
      if (!hasArena()) {
        steps.add(() -> telemetry.closed(this));
      }
      if (parent == null) {
        steps.add(lingering::orphan);
      } else if (!parent.ledger.isClosed()) { // A closing parent does this once, at its end.
        steps.add(lingering::collectIfDue);
      }
      Steps.runAll(steps);
    }
  }

  /** Trims every arena here and below, and returns the bytes given up. */
  public long trim() {
    ledger.askForCaches();
    return ledger.sumOverArenas(Reclaimable::releaseAllFreeMemory);
  }

  /** Adds something for every {@link #tick} to do. */
  public void onTick(Runnable action) {
    tickActions.add(action);
  }

  /**
   * Runs the tick actions and updates the pressure, here and below, on one thread at a time. Tells
   * whether the pressure called for anything.
   */
  public boolean tick() {
    for (int i = 0; i < tickActions.size(); i++) { // Indexed: housekeeping makes no garbage.
      try {
        tickActions.get(i).run();
      } catch (Throwable failure) {
        Log.warn("housekeeping failed for '" + name() + "'", failure);
      }
    }
    boolean worked = gauge.update();
    List<Ledger> below = ledger.children();
    for (int i = 0; i < below.size(); i++) {
      worked |= ((BudgetNode) below.get(i).budget).tick();
    }
    lastTick = System.nanoTime();
    return worked;
  }

  /** Returns how old the pressure levels are, here and below. */
  public long nanosSinceTick() {
    return System.nanoTime() - lastTick;
  }

  /** Sets who hears of {@link #noteUse} anywhere in this root's tree. It must not throw. */
  public void onUse(Runnable listener) {
    useListener = listener;
  }

  /** Says that there may soon be idle memory here. For slow paths. */
  public void noteUse() {
    Runnable listener = useListener;
    if (parent != null) {
      parent.noteUse();
    } else if (listener != null) {
      listener.run();
    }
  }

  @Override
  public Registration onReclaim(String name, Reclaimer reclaimer) {
    return register(/* ownOnly= */ false, name, reclaimer);
  }

  /** Registers a callback for the allocations of this budget's arena alone. */
  public Registration onOwnReclaim(String name, Reclaimer reclaimer) {
    if (!hasArena()) {
      throw new IllegalStateException("budget '" + name() + "' is no arena's own");
    }
    return register(/* ownOnly= */ true, name, reclaimer);
  }

  private Registration register(boolean ownOnly, String name, Reclaimer reclaimer) {
    return callbacks.register(
        ledger, ownOnly, Checks.name(name), Objects.requireNonNull(reclaimer, "reclaimer"));
  }

  @Override
  public void setWatermarks(double high, double critical) {
    gauge.setWatermarks(high, critical);
  }

  @Override
  public Registration onPressure(Consumer<Pressure> listener) {
    return gauge.listen(listener);
  }

  @Override
  public Pressure pressure() {
    return gauge.level();
  }

  /** Returns the highest pressure from here to the root. */
  public Pressure effectivePressure() {
    Pressure above = parent == null ? Pressure.NORMAL : parent.effectivePressure();
    return above.compareTo(pressure()) > 0 ? above : pressure();
  }

  @Override
  public String name() {
    return ledger.name;
  }

  @Override
  public long limitBytes() {
    return ledger.limit;
  }

  @Override
  public long guaranteedBytes() {
    return ledger.guarantee;
  }

  @Override
  public long heldBytes() {
    return ledger.heldBytes();
  }

  @Override
  public long peakBytes() {
    return ledger.peakBytes();
  }

  @Override
  public long refusals() {
    return ledger.refusals();
  }

  @Override
  public List<Budget> children() {
    return ledger.children().stream().map(child -> child.budget).toList();
  }

  @Override
  public String toString() {
    return ledger.toString();
  }
}
