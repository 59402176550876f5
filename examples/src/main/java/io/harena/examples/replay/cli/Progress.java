package io.harena.examples.replay.cli;

import java.io.PrintWriter;
import java.time.Duration;
import java.util.OptionalDouble;
import java.util.Timer;
import java.util.TimerTask;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** Prints how far a long run has come, from a thread of its own so that the run pays nothing. */
final class Progress {
  private final Timer timer = new Timer("replay-progress", true);

  Progress(PrintWriter out, Duration period, LongSupplier events, Supplier<OptionalDouble> done) {
    TimerTask print =
        new TimerTask() {
          @Override
          public void run() {
            OptionalDouble share = done.get();
            String percent = share.isEmpty() ? "" : " (" + (int) (100 * share.getAsDouble()) + "%)";
            out.println("progress: " + events.getAsLong() + " events" + percent);
            out.flush();
          }
        };
    timer.schedule(print, period.toMillis(), period.toMillis());
  }

  void stop() {
    timer.cancel();
  }
}
