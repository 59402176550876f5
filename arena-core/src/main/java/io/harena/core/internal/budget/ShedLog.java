package io.harena.core.internal.budget;

import io.harena.core.internal.support.Log;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** Counts, logs and remembers the connections that were closed for their memory. Takes no lock. */
public final class ShedLog {
  private static final int KEPT = 20;
  private static final int LINES_PER_WINDOW = 20;
  private static final long WINDOW_NANOS = 10_000_000_000L;

  /** Why a connection was closed. */
  public enum Cause {
    SHORTAGE("it made no progress while memory was short"),
    CONNECTION_LIMIT("it was over its own limit");

    private final String text;

    Cause(String text) {
      this.text = text;
    }
  }

  public record Entry(long epochMillis, String connection, long bytes, Cause cause) {}

  /** The window began at {@code windowStart}, after {@code beforeWindow} of the {@code total}. */
  private record State(long total, List<Entry> latest, long windowStart, long beforeWindow) {
    State with(Entry entry, long now) {
      List<Entry> kept = Stream.concat(Stream.of(entry), latest.stream()).limit(KEPT).toList();
      return total == 0 || now - windowStart >= WINDOW_NANOS
          ? new State(total + 1, kept, now, total)
          : new State(total + 1, kept, windowStart, beforeWindow);
    }
  }

  private final AtomicReference<State> state = new AtomicReference<>(new State(0, List.of(), 0, 0));

  public void add(String connection, long bytes, Cause cause) {
    Entry entry = new Entry(System.currentTimeMillis(), connection, bytes, cause);
    State after = state.updateAndGet(before -> before.with(entry, System.nanoTime()));
    long inWindow = after.total - after.beforeWindow;
    if (inWindow <= LINES_PER_WINDOW) {
      Log.warn(
          "closed a connection ("
              + connection
              + ") that held "
              + bytes
              + " bytes: "
              + cause.text
              + "; "
              + after.total
              + " so far"
              + (inWindow == LINES_PER_WINDOW ? ", and no more are logged for up to 10 s" : ""),
          null);
    }
  }

  public long total() {
    return Objects.requireNonNull(state.get()).total;
  }

  public List<Entry> newestFirst() {
    return Objects.requireNonNull(state.get()).latest;
  }
}
