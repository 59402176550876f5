package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.pipeline.Accessor;
import io.harena.bench.pipeline.Operation;
import io.harena.bench.pipeline.Pipeline;
import io.harena.bench.pipeline.RowBenchmark;
import java.util.List;

/** What someone gets who follows the README: Netty's leak detector on, and no JVM flag. */
final class PipelinesSuite implements Suite {
  static final List<Contender> ALLOCATORS =
      List.of(
          Contender.byDefault("Harena", "harena"),
          Contender.byDefault("Netty adaptive", "adaptive"),
          Contender.byDefault("Netty pooled", "pooled"));

  /** Codecs are a lot of code, and the JIT needs longer for them than for an allocator's loop. */
  private static final int CODEC_WARM_UPS = 10;

  @Override
  public void run(Lab lab, Report report) throws Exception {
    for (Pipeline row : Pipeline.values()) {
      Workload workload = row.hasCodecs() ? of(row).withWarmUps(CODEC_WARM_UPS) : of(row);
      NettySuite.race(lab, report, workload, Contender.onEventLoops(ALLOCATORS), row.target);
    }
    for (Accessor row : Accessor.values()) {
      NettySuite.race(lab, report, of(row), Contender.onEventLoops(ALLOCATORS), Accessor.LEVEL);
    }
    GatewayRows.compare(lab, report, ALLOCATORS);
  }

  private static Workload of(Operation.Row row) {
    return Workload.of(row.title(), RowBenchmark.class).with("row", row.name());
  }
}
