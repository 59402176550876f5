package io.harena.concurrent.internal.process;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.concurrent.internal.housekeeping.OnDemandSweeper;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.Log;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The arenas that belong to no service: the direct ones of Netty's no-argument allocators, under
 * one limit, and every allocator's heap arena. Thread-safe.
 *
 * <p>Nobody closes them. This object is reachable only through its arenas, by way of the root
 * budget's tick action, so everything is collected with the last allocator. Until then, that tick
 * action closes the arenas of each allocator that was dropped.
 */
public final class ProcessArenas {
  private static final Duration IDLE_TIMEOUT = Duration.ofSeconds(5);

  private static WeakReference<ProcessArenas> current = new WeakReference<>(null);

  private final BudgetNode root =
      OnDemandSweeper.sweptRoot("harena-netty", Budget.UNLIMITED, IDLE_TIMEOUT);

  private final BudgetNode direct;

  /** With a limit to measure by, spare arrays and room to grow into cannot fill the heap. */
  private final BudgetNode heap = root.child("heap", Runtime.getRuntime().maxMemory(), 0);

  private final ReferenceQueue<Object> dropped = new ReferenceQueue<>();
  private final Map<Reference<?>, Budget> budgetsByOwner = new ConcurrentHashMap<>();

  private ProcessArenas(long directLimit) {
    direct = root.child("direct memory", directLimit, 0);
    root.onTick(this::closeDropped);
  }

  /** Returns the present instance, or a new one whose direct arenas share {@code directLimit}. */
  public static synchronized ProcessArenas get(long directLimit) {
    ProcessArenas arenas = current.get();
    if (arenas == null) {
      arenas = new ProcessArenas(directLimit);
      current = new WeakReference<>(arenas);
    }
    return arenas;
  }

  public BucketAllocator openDirect(Object owner) {
    return open(owner, direct, "netty", MemorySource.system(), Safeguards.isCheckedByDefault());
  }

  public BucketAllocator openHeap(Object owner) {
    return open(owner, heap, "netty-heap", HeapSource.INSTANCE, false);
  }

  private BucketAllocator open(
      Object owner, BudgetNode parent, String name, MemorySource source, boolean checked) {
    closeDropped();
    BudgetNode budget = parent.child(name, Budget.UNLIMITED, 0);
    budgetsByOwner.put(new PhantomReference<>(owner, dropped), budget);
    Safeguards safeguards = new Safeguards(checked, false, false, Safeguards::logLeak);
    return BucketArena.open(new Account(budget, source, safeguards));
  }

  private void closeDropped() {
    for (Reference<?> owner; (owner = dropped.poll()) != null; ) {
      Budget budget = budgetsByOwner.remove(owner);
      try {
        if (budget != null) {
          budget.close();
        }
      } catch (Throwable e) {
        Log.warn("could not close the arena of a dropped allocator", e);
      }
    }
  }
}
