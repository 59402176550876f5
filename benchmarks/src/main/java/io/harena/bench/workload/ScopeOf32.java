package io.harena.bench.workload;

import io.harena.bench.peer.ScopePeers;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Open a scope, make 32 allocations of 16 to 256 B, write a long to each, and close it. */
@SuppressWarnings("NullAway.Init")
public class ScopeOf32 extends Timed {
  @Param("guard")
  public String peer;

  private final int[] sizes = new SplittableRandom(1).ints(32, 16, 257).toArray();
  private Consumer<int[]> scope;

  @Setup
  public void setUp() {
    scope = ScopePeers.create(peer);
  }

  @Benchmark
  public void run() {
    scope.accept(sizes);
  }
}
