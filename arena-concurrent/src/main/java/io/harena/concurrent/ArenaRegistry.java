package io.harena.concurrent;

import io.harena.core.Arena;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.support.Checks;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A service's open arenas, by name. It takes no lock, because making room for a new arena's
 * guarantee can run reclaim callbacks: racing creators each build one, and the losers close theirs.
 */
final class ArenaRegistry {
  private static final long MAX_WAIT_NANOS = 1_000_000_000;

  private record Entry(Arena arena, BudgetNode budget, List<Object> settings) {}

  private final ConcurrentMap<String, Entry> entries = new ConcurrentSkipListMap<>();
  private final ConcurrentMap<String, Thread> opening = new ConcurrentHashMap<>();
  private final BudgetNode root;
  private final MemorySource defaultSource;
  private final Safeguards safeguards;

  ArenaRegistry(BudgetNode root, MemorySource defaultSource, Safeguards safeguards) {
    this.root = root;
    this.defaultSource = defaultSource;
    this.safeguards = safeguards;
  }

  /**
   * Returns the open arena of this name or a new one.
   *
   * @param options null accepts any settings that an open one has
   * @param shape whatever else the factory is set up with
   */
  <A extends Arena> A open(
      String name,
      Class<A> kind,
      @Nullable ArenaOptions options,
      Object shape,
      Function<Account, A> factory) {
    Checks.name(name);
    ArenaOptions chosen = Objects.requireNonNullElse(options, ArenaOptions.defaults());
    List<Object> settings = List.of(chosen, shape);
    while (true) {
      root.ledger.ensureOpen();
      Entry entry = entries.get(name);
      if (entry == null) {
        createOnce(name, () -> create(name, chosen, settings, factory));
      } else if (entry.budget.ledger.isClosed()) {
        entries.remove(name, entry);
      } else if (!kind.isInstance(entry.arena)) {
        throw new IllegalArgumentException(
            "arena '" + name + "' is open, and is no " + kind.getSimpleName());
      } else if (options != null && !settings.equals(entry.settings)) {
        throw new IllegalArgumentException(
            "arena '" + name + "' is open with " + entry.settings + ", not " + settings);
      } else {
        return kind.cast(entry.arena);
      }
    }
  }

  /**
   * Racing openers take turns, as there may be room for only one guarantee or buffer. The wait is
   * bounded, since the first may be in a reclaim callback that needs a lock of the second's.
   */
  private void createOnce(String name, Runnable creation) {
    Thread self = Thread.currentThread();
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    try {
      while (opening.computeIfAbsent(name, any -> self) != self
          && System.nanoTime() - deadline < 0) {
        LockSupport.parkNanos(20_000);
      }
      if (!entries.containsKey(name)) {
        creation.run();
      }
    } finally {
      opening.remove(name, self);
    }
  }

  private void create(
      String name,
      ArenaOptions options,
      List<Object> settings,
      Function<Account, ? extends Arena> factory) {
    BudgetNode parent = options.parent == null ? root : (BudgetNode) options.parent;
    if (parent.ledger.root() != root.ledger) {
      throw new IllegalArgumentException(
          "budget '" + parent.name() + "' belongs to another service than '" + root.name() + "'");
    }
    BudgetNode budget = parent.child(name, options.limit, options.guarantee);
    boolean registered = false;
    try {
      MemorySource source = Objects.requireNonNullElse(options.source, defaultSource);
      budget.ledger.hasOwnSource = !source.equals(defaultSource);
      Account account = new Account(budget, source, safeguards.withWiping(options.wiping));
      Entry entry = new Entry(factory.apply(account), budget, settings);
      budget.onClose(
          () -> {
            entries.remove(name, entry);
            root.telemetry.changed(entry.arena);
          });
      registered = entries.putIfAbsent(name, entry) == null;
      if (registered) {
        root.telemetry.changed(entry.arena);
      }
    } finally {
      if (!registered) {
        budget.close();
      }
    }
  }

  /** Returns the open arenas, ordered by name. */
  List<Arena> list() {
    return entries.values().stream()
        .filter(entry -> !entry.budget.ledger.isClosed())
        .map(Entry::arena)
        .toList();
  }
}
