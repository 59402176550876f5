package io.harena.core.internal.diagnostics;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** Where the application called Harena. Equal sites are shared, as most allocations repeat one. */
public record Site(List<StackTraceElement> stack) {
  private static final int FRAMES = 16;
  private static final int MAX_SHARED = 1 << 14;
  private static final Map<Site, Site> SHARED = new ConcurrentHashMap<>();
  private static final List<String> NOT_THE_CALLER =
      List.of("io.harena.core.", "io.harena.concurrent.", "io.harena.netty.", "java.");

  public static Site here() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                of(
                    frames
                        .dropWhile(frame -> isLibrary(frame.getClassName()))
                        .map(StackWalker.StackFrame::toStackTraceElement)));
  }

  static Site of(Throwable captured) {
    return of(
        Arrays.stream(captured.getStackTrace())
            .dropWhile(frame -> isLibrary(frame.getClassName())));
  }

  private static Site of(Stream<StackTraceElement> frames) {
    Site site = new Site(frames.limit(FRAMES).toList());
    if (SHARED.size() >= MAX_SHARED) {
      SHARED.clear();
    }
    return SHARED.computeIfAbsent(site, Function.identity());
  }

  private static boolean isLibrary(String className) {
    return NOT_THE_CALLER.stream().anyMatch(className::startsWith)
        || className.contains("netty.buffer.") // Of any shaded copy too.
        || className.endsWith("netty.util.ReferenceCountUtil");
  }

  /** Returns the stack in the form that loggers and IDEs know how to show. */
  public Throwable asTrace(String label) {
    Throwable trace = new Throwable(label);
    trace.setStackTrace(stack.toArray(StackTraceElement[]::new));
    return trace;
  }

  @Override
  public String toString() {
    return stack.isEmpty() ? "Harena's own thread" : stack.get(0).toString();
  }
}
