package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import java.io.IOException;
import java.nio.file.Path;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** A recorded sequence, over and over. An operation is one allocation or one free. */
@SuppressWarnings("NullAway.Init")
public class Replay extends Timed {
  @Param("")
  public String file;

  private Peer peer;
  private int[] entries;
  private int[] sizes;
  private int step;

  @Setup
  public void setUp(SharedAllocator allocator) throws IOException {
    Trace trace = Trace.read(Path.of(file));
    entries = trace.entries();
    sizes = trace.sizes();
    peer = allocator.newTable(trace.tableLength());
  }

  @Benchmark
  public void run() {
    int at = step;
    step = at + 1 == entries.length ? 0 : at + 1;
    if (sizes[at] == Trace.FREE) {
      peer.free(entries[at]);
    } else {
      peer.allocate(entries[at], sizes[at], at);
    }
  }
}
