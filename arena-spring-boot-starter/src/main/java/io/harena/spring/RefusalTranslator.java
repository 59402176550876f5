package io.harena.spring;

import io.harena.core.Budget;
import io.harena.core.internal.monitor.Monitor;
import java.lang.StackWalker.StackFrame;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Chooses what a refused {@code ByteBuf} throws, by who is going to catch it. Thread-safe.
 *
 * <p>Reactor rethrows an {@link OutOfMemoryError} and signals nothing, so its request would hang.
 * But Netty closes a channel whose read failed only for that type, and applications catch it. Only
 * the stack tells these apart, and reading it costs nothing until there is a refusal.
 */
final class RefusalTranslator implements AutoCloseable {
  private static final StackWalker STACK =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

  /** Contexts may share a tree of budgets, which has one translator. Guarded by itself. */
  private static final Set<RefusalTranslator> OPEN = new HashSet<>();

  private enum Catcher {
    /** A method that names the error's type. */
    APPLICATION,
    REACTOR,
    OTHER
  }

  private final List<Budget> trees;

  RefusalTranslator(List<Budget> trees) {
    this.trees = trees;
    synchronized (OPEN) {
      OPEN.add(this);
      install(RefusalTranslator::translate);
    }
  }

  private void install(@Nullable BiFunction<Error, Supplier<Error>, Error> translator) {
    trees.forEach(tree -> Monitor.of(tree).translateRefusals(translator));
  }

  private static Error translate(Error refusal, Supplier<Error> bland) {
    try {
      return switch (STACK.walk(RefusalTranslator::catcher)) {
        case APPLICATION -> refusal;
        case REACTOR -> Refusals.signallable(Refusals.hiddenBehind(bland.get(), refusal));
        case OTHER -> Refusals.hiddenBehind(bland.get(), refusal);
      };
    } catch (RuntimeException | Error noHeapOrStackLeft) {
      return refusal;
    }
  }

  /** Looks past Reactor's frames too, since what it rethrows reaches the caller of a chain. */
  private static Catcher catcher(Stream<StackFrame> stack) {
    boolean reactor = false;
    boolean caught = false;
    for (Iterator<StackFrame> frames = stack.iterator(); frames.hasNext(); ) {
      StackFrame frame = frames.next();
      if (CatchSites.expectsRefusal(frame)) {
        return Catcher.APPLICATION;
      }
      String name = frame.getClassName();
      caught |= catchesEverything(name);
      reactor |=
          (!caught && name.startsWith("reactor.core."))
              || frame.getDeclaringClass() == RefusalHandler.OfClient.class;
    }
    return reactor ? Catcher.REACTOR : Catcher.OTHER;
  }

  /** These hand an error on as it is, so that {@code onErrorResume} can select it by its type. */
  private static boolean catchesEverything(String className) {
    return className.contains("io.netty.channel.")
        || className.startsWith("java.util.concurrent.CompletableFuture");
  }

  @Override
  public void close() {
    synchronized (OPEN) {
      OPEN.remove(this);
      install(null);
      OPEN.forEach(other -> other.install(RefusalTranslator::translate));
    }
  }
}
