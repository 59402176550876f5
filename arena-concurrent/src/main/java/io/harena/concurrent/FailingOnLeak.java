package io.harena.concurrent;

import io.harena.core.Leak;
import io.harena.core.internal.budget.BudgetNode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Passes leaks on, and throws for all of them at the end of the service's close. Thread-safe. */
final class FailingOnLeak implements Consumer<Leak> {
  private static final int MAX_LISTED = 100;

  private final Consumer<Leak> listener;
  private final List<String> listed = new ArrayList<>();
  private long count;

  FailingOnLeak(BudgetNode root, Consumer<Leak> listener) {
    this.listener = listener;
    root.onClose(this::throwIfAny);
  }

  @Override
  public void accept(Leak leak) {
    synchronized (this) {
      if (count++ < MAX_LISTED) {
        listed.add(leak.toString());
      }
    }
    listener.accept(leak);
  }

  private synchronized void throwIfAny() {
    if (count > 0) {
      throw new IllegalStateException(
          "memory leaked in " + count + " places:\n" + String.join("\n", listed));
    }
  }
}
