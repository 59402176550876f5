package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Setup;

/** Read a long from one of a million allocations of 1 KiB, at random. */
@SuppressWarnings("NullAway.Init")
public class RandomReads extends Timed {
  private static final int LIVE_BITS = 20;

  private Peer peer;
  private long random = 1;

  @Setup
  public void setUp(SharedAllocator allocator) {
    peer = allocator.newTable(1 << LIVE_BITS);
    for (int entry = 0; entry < 1 << LIVE_BITS; entry++) {
      peer.allocate(entry, 1024, entry);
    }
  }

  @Benchmark
  public long run() {
    random = random * 6364136223846793005L + 1442695040888963407L;
    return peer.read((int) (random >>> (Long.SIZE - LIVE_BITS)));
  }
}
