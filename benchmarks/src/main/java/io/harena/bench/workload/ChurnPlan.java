package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import java.io.IOException;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.function.IntFunction;

/** Which entry each step of a churn replaces, and with what size. The steps repeat. */
public final class ChurnPlan {
  public static final int LIVE = 4096;
  public static final int STEPS = 1 << 16;

  public final int[] victims;
  public final int[] sizes;

  private ChurnPlan(int[] victims, int[] sizes) {
    this.victims = victims;
    this.sizes = sizes;
  }

  /** Sizes of 16 B to 16 KiB. */
  public static ChurnPlan logUniform(SplittableRandom random) {
    return new ChurnPlan(victims(random), Sizes.logUniform(STEPS, 16, 16 << 10, random));
  }

  static ChurnPlan fromHistogram(Path file, SplittableRandom random) throws IOException {
    return new ChurnPlan(victims(random), Sizes.fromHistogram(STEPS, file, random));
  }

  private static int[] victims(SplittableRandom random) {
    return random.ints(STEPS, 0, LIVE).toArray();
  }

  /** Returns a table with every entry live. */
  Peer fill(IntFunction<Peer> tables) {
    Peer peer = tables.apply(LIVE);
    for (int entry = 0; entry < LIVE; entry++) {
      peer.allocate(entry, sizes[entry], entry);
    }
    return peer;
  }
}
