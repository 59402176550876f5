package io.harena.bench.pipeline;

import io.harena.bench.peer.Peers;
import io.harena.bench.workload.Timed;
import java.util.stream.Stream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** Times one {@link Pipeline} or {@link Accessor}. */
@SuppressWarnings("NullAway.Init")
public class RowBenchmark extends Timed {
  @Param("harena")
  public String peer;

  @Param("PAIR")
  public String row;

  private Operation operation;

  @Setup
  public void setUp() throws Exception {
    operation =
        Stream.<Operation.Row>concat(Stream.of(Pipeline.values()), Stream.of(Accessor.values()))
            .filter(each -> each.name().equals(row))
            .findFirst()
            .orElseThrow()
            .on(Peers.byteBufAllocator(peer));
  }

  @Benchmark
  public long run() throws Exception {
    return operation.run();
  }
}
