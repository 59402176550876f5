package io.harena.bench.soak;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The {@code ./bench soak} command. */
@Command(
    name = "soak",
    description = "Loads every kind of arena at a tight limit, and exits with 1 on any fault.")
public final class Soak implements Callable<Integer> {
  private static final int REPORTS = 20;
  private static final long TICK_MILLIS = 50;
  private static final int TICKS_PER_TIDE = 50;

  private final BiConsumer<String, ByteBuffer> afterWrite;

  @Option(names = "--minutes", paramLabel = "N", description = "may be a fraction (default: 1)")
  double minutes = 1;

  @Option(names = "--seed", paramLabel = "N", description = "of the random choices (default: 1)")
  long seed = 1;

  @Spec @Nullable CommandSpec spec;

  public Soak() {
    this((arena, bytes) -> {});
  }

  /** Lets a test damage what has just been written. */
  Soak(BiConsumer<String, ByteBuffer> afterWrite) {
    this.afterWrite = afterWrite;
  }

  @Override
  public Integer call() throws Exception {
    CommandLine command = Objects.requireNonNull(spec).commandLine();
    if (!(minutes > 0 && Double.isFinite(minutes))) {
      throw new ParameterException(command, "--minutes must be above zero, not " + minutes);
    }
    PrintWriter out = command.getOut();
    int threads = Math.max(8, 4 * Runtime.getRuntime().availableProcessors());
    out.printf(
        "JDK %s, %d threads, limit %d MiB, seed %d%n",
        Runtime.version(), threads, Traffic.LIMIT >> 20, seed);

    Faults faults = new Faults();
    Traffic traffic = new Traffic(faults, afterWrite);
    Crew crew = new Crew(threads, faults, traffic::step);
    ResidentSet resident = new ResidentSet();
    crew.start(seed);
    watch(traffic, faults, resident, out);
    if (crew.stop()) {
      faults.watch(traffic::finish);
    } else {
      faults.add("a thread is stuck");
    }

    List<Throwable> found = faults.list();
    out.printf("operations  %,d on %,d threads%n", traffic.operations(), crew.threadsStarted());
    out.printf("refusals    %,d%n", traffic.refusals());
    out.printf("evictions   %,d%n", traffic.evictions());
    out.printf("relocations %,d%n", traffic.relocations());
    out.printf(
        "held        %,d bytes at most, %,d at the end%n",
        traffic.peakBytes(), traffic.heldBytes());
    out.printf("RSS         %s%n", resident.trend());
    out.printf("errors      %d%n", found.size());
    found.stream().limit(10).forEach(fault -> fault.printStackTrace(out));
    out.flush();
    return found.isEmpty() ? 0 : 1;
  }

  /** Reports progress until the time is up or something has gone wrong. */
  private void watch(Traffic traffic, Faults faults, ResidentSet resident, PrintWriter out)
      throws InterruptedException, IOException {
    long start = System.nanoTime();
    double seconds = 0;
    long ticks = 0;
    for (int report = 1; report <= REPORTS && !faults.any(); report++) {
      while (seconds < minutes * 60 * report / REPORTS && !faults.any()) {
        Thread.sleep(TICK_MILLIS);
        if (++ticks % TICKS_PER_TIDE == 0) {
          traffic.turnTide();
        }
        traffic.checkLimit();
        seconds = (System.nanoTime() - start) / 1e9;
      }
      out.printf(
          "%6.0f s %,15d operations %,11d refusals   held %2d MiB   RSS %.0f MiB%n",
          seconds,
          traffic.operations(),
          traffic.refusals(),
          traffic.heldBytes() >> 20,
          resident.sample());
    }
  }
}
