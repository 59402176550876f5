package io.harena.bench;

import io.harena.bench.pipeline.Pipeline;

/** What someone gets who follows the README: Netty's leak detector on, and no JVM flag. */
final class PipelinesSuite implements Suite {
  @Override
  public void run(Lab lab, Report report) {
    for (Pipeline row : Pipeline.values()) {
      ByteBufRows.race(lab, report, workload(row), ByteBufRows.DEFAULTS, row.target);
    }
  }

  static Workload workload(Pipeline row) {
    // Growth mostly times how fast the machine maps new memory for Netty, so it is not published.
    return ByteBufRows.workload(row, row != Pipeline.GROWTH);
  }
}
