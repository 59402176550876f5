package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import io.harena.bench.peer.Peers;
import java.util.function.IntFunction;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** The allocator under test, one for all threads. */
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init")
public class SharedAllocator {
  @Param("buckets")
  public String peer;

  private IntFunction<Peer> tables;

  @Setup
  public void create() {
    tables = Peers.create(peer);
  }

  Peer newTable(int entries) {
    return tables.apply(entries);
  }
}
