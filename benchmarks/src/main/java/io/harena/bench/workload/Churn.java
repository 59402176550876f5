package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.infra.ThreadParams;

/** Keep 4,096 allocations live and replace one at random. */
@SuppressWarnings("NullAway.Init")
public class Churn extends Timed {
  private static final int LIVE = 4096;
  private static final int STEPS = 1 << 16;
  private static final String LOG_UNIFORM = "log-uniform";

  /** A histogram file, or 16 B to 16 KiB log-uniform. */
  @Param(LOG_UNIFORM)
  public String sizes;

  private Peer peer;
  private int[] victims;
  private int[] newSizes;
  private int step;

  @Setup
  public void setUp(SharedAllocator allocator, ThreadParams thread) throws IOException {
    SplittableRandom random = new SplittableRandom(thread.getThreadIndex());
    victims = random.ints(STEPS, 0, LIVE).toArray();
    newSizes =
        sizes.equals(LOG_UNIFORM)
            ? Sizes.logUniform(STEPS, 16, 16 << 10, random)
            : Sizes.fromHistogram(STEPS, Path.of(sizes), random);
    peer = allocator.newTable(LIVE);
    for (int entry = 0; entry < LIVE; entry++) {
      peer.allocate(entry, newSizes[entry], entry);
    }
  }

  @Benchmark
  public void run() {
    int at = step++ & (STEPS - 1);
    peer.free(victims[at]);
    peer.allocate(victims[at], newSizes[at], at);
  }
}
