package io.harena.bench;

import static io.harena.bench.Contender.BYTE_BUF_ALLOCATORS;

import io.harena.bench.pipeline.Operation;
import io.harena.bench.pipeline.RowBenchmark;
import java.util.List;
import java.util.Map;

/** Compares Harena's {@code ByteBufAllocator} with whichever of Netty's two is better on a row. */
final class ByteBufRows {
  static final List<Contender> DEFAULTS =
      BYTE_BUF_ALLOCATORS.stream().map(Contender::onEventLoop).toList();

  static final String AGAINST = "Netty's best";

  private ByteBufRows() {}

  static Workload workload(Operation.Row row, boolean published) {
    Workload workload =
        published
            ? Workload.onPage(row.title(), RowBenchmark.class)
            : Workload.offPage(row.title(), RowBenchmark.class);
    return workload.with("row", row.name());
  }

  /** Times three contenders in the order of {@link Contender#BYTE_BUF_ALLOCATORS}. */
  static void race(Lab lab, Report report, Workload workload, List<Contender> all, double target) {
    Comparison row =
        lab.time(workload, all)
            .compare(workload.name(), all.get(0), AGAINST, all.get(1), all.get(2));
    report.atLeast(workload.published() ? report.publish(row) : row, target);
  }

  /** Compares one measure of figures that were taken outside JMH. */
  static Comparison compare(String title, String unit, Map<Contender, double[]> rows, int measure) {
    double[] figures =
        BYTE_BUF_ALLOCATORS.stream()
            .map(rows::get)
            .mapToDouble(row -> row == null ? Double.NaN : row[measure])
            .toArray();
    return new Comparison(title, AGAINST, unit, figures[0], Math.min(figures[1], figures[2]));
  }
}
