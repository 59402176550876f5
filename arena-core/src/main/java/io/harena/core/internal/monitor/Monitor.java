package io.harena.core.internal.monitor;

import io.harena.core.Arena;
import io.harena.core.Budget;
import io.harena.core.Pressure;
import io.harena.core.ReclaimerStats;
import io.harena.core.Registration;
import io.harena.core.internal.arena.ManagedArena;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.PressureGauge.Shortage;
import io.harena.core.internal.budget.Refusal;
import io.harena.core.internal.budget.Watch;
import io.harena.core.internal.diagnostics.Holders;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that the integration modules may know of a budget beyond its API. It moves no memory. */
public final class Monitor {
  /**
   * Why a budget is under pressure.
   *
   * @param limitHit whether a request ran into the limit lately, as opposed to use above a
   *     watermark
   * @param endsBelowBytes what the used bytes must fall below for this level to end
   * @param lastHit the latest such request, if there has been one
   */
  public record Cause(
      Pressure level, boolean limitHit, long endsBelowBytes, @Nullable Refusal lastHit) {}

  private final BudgetNode budget;
  private final Ledger ledger;

  private Monitor(BudgetNode budget) {
    this.budget = budget;
    this.ledger = budget.ledger;
  }

  public static Monitor of(Budget budget) {
    return new Monitor((BudgetNode) budget);
  }

  public boolean isClosed() {
    return ledger.isClosed();
  }

  public void ensureOpen() {
    ledger.ensureOpen();
  }

  /** Returns the sum of the live allocations' sizes. It visits every thread's counts. */
  public long usedBytes() {
    return ledger.usedBytes();
  }

  /** Returns about how many more bytes could be held before some limit refused. */
  public long room() {
    return ledger.room();
  }

  /** Tells whether live allocations fill {@code fraction} of this limit or of one above it. */
  public boolean isUsedTo(double fraction) {
    return ledger.firstUsedTo(fraction) != null;
  }

  /** Returns a watch on this limit and those above it, to add to {@link #overload}. */
  public Watch newWatch(
      double pauseAt, double resumeBelow, long deadlineNanos, Watch.Connections connections) {
    return new Watch(ledger, pauseAt, resumeBelow, deadlineNanos, connections);
  }

  /** Returns null if the pressure on this budget's own limit is normal. */
  public @Nullable Cause causeOfPressure() {
    Shortage shortage = budget.gauge.shortage();
    long endsBelow = Math.round(budget.gauge.releaseMark(shortage.level()) * ledger.limit);
    return shortage == Shortage.NONE
        ? null
        : new Cause(shortage.level(), shortage == Shortage.LIMIT_HIT, endsBelow, ledger.lastHit());
  }

  /** Returns the names from the service down to this budget. */
  public List<String> path() {
    return ledger.path();
  }

  /** Returns the budgets above this one that belong to neither the service nor an arena. */
  public List<Budget> groupsAbove() {
    return Stream.iterate(
            ledger.parent, node -> node != null && node.parent != null, node -> node.parent)
        .map(node -> node.budget)
        .filter(each -> !((BudgetNode) each).hasArena())
        .toList();
  }

  /** Walks the live buffers of the arena whose own budget this is. */
  public Holders holders() {
    return ManagedArena.of(budget).account().diagnostics.holders();
  }

  /** As {@link ManagedArena#largeSlots}, for an arena's own budget. */
  public Map<Integer, long[]> largeSlots() {
    return ManagedArena.of(budget).largeSlots();
  }

  /** Returns the bytes of the allocations that have been relocated, for an arena's own budget. */
  public long relocatedBytes() {
    return ManagedArena.of(budget).account().relocatedBytes.get();
  }

  /** Returns the bytes of the buckets that compaction has emptied, for an arena's own budget. */
  public long compactedBytes() {
    return ManagedArena.of(budget).account().compactedBytes.get();
  }

  /** Returns how old the pressure levels are. */
  public long millisSinceHousekeeping() {
    return budget.nanosSinceTick() / 1_000_000;
  }

  // The rest is about the budget's whole tree.

  public Overload overload() {
    return budget.overload;
  }

  public long leakedAllocations() {
    return budget.telemetry.leakedAllocations();
  }

  /** Returns how many tracked {@code ByteBuf}s were collected without a release. */
  public long droppedBuffers() {
    return budget.telemetry.droppedBuffers();
  }

  /** Returns the latest refusal of each kind, newest first. */
  public List<Refusal> lastRefusals() {
    return ledger.lastRefusals();
  }

  /** Returns the sums over every callback that there has been. */
  public ReclaimerStats reclaimTotal() {
    return budget.callbacks.total();
  }

  public long leakedBytes() {
    return budget.telemetry.leakedBytes();
  }

  /** Returns the memory that closed arenas have left to the garbage collector. */
  public long lingeringBytes() {
    return budget.lingering.bytes();
  }

  /** Returns the process's direct memory that is outside the limit, if anyone reports it. */
  public OptionalLong outsideBytes() {
    LongSupplier outside = budget.telemetry.outside;
    return outside == null ? OptionalLong.empty() : OptionalLong.of(outside.getAsLong());
  }

  /** Sets where {@link #outsideBytes} comes from. Call it before meters are bound. */
  public void reportOutside(LongSupplier bytes) {
    budget.telemetry.outside = bytes;
  }

  /**
   * Sets what a refused {@code ByteBuf}'s error passes through, on the thread that will throw it.
   */
  public void translateRefusals(@Nullable BiFunction<Error, Supplier<Error>, Error> translator) {
    budget.telemetry.refusalTranslator = translator;
  }

  /** Takes the error, and a way to make one like it that names no holder. */
  public Error translate(Error refusal, Supplier<Error> bland) {
    var translator = budget.telemetry.refusalTranslator;
    return translator == null ? refusal : translator.apply(refusal, bland);
  }

  /** Returns how many times its arenas have stopped every thread in the JVM. */
  public long pauses() {
    return budget.telemetry.pauses();
  }

  /** Returns how many refused requests took exactly this many rounds of callbacks. */
  public long searches(int attempts) {
    return budget.telemetry.searches(attempts);
  }

  /** Returns the callbacks' figures by name. Unlike a snapshot's, these keep running. */
  public List<ReclaimerStats> callbacks() {
    return budget.callbacks.running();
  }

  /** Tells whether one of {@link #callbacks} is still registered. Once false, it stays so. */
  public boolean isRegistered(ReclaimerStats callback) {
    return budget.callbacks.isRegistered(callback);
  }

  /**
   * Reports, with no lock held, each arena and callback that has come or gone. Calls from different
   * threads may overtake each other, so they do not say which of the two it was: look at the
   * subject's present state.
   */
  public Registration watch(
      Consumer<Arena> ofArenas,
      Consumer<ReclaimerStats> ofCallbacks,
      Consumer<Budget> ofClosedGroups) {
    return budget.telemetry.watch(ofArenas, ofCallbacks, ofClosedGroups);
  }
}
