package io.harena.bench.workload;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Random allocation sizes, each with room for the long that the workloads write. */
public final class Sizes {
  private Sizes() {}

  public static int[] logUniform(int count, int min, int max, SplittableRandom random) {
    return random
        .doubles(count, Math.log(min), Math.log(max))
        .mapToInt(log -> (int) Math.round(Math.exp(log)))
        .toArray();
  }

  /** Draws from a file of {@code size,count} rows under a header. */
  static int[] fromHistogram(int count, Path file, SplittableRandom random) throws IOException {
    int[] population =
        Files.readAllLines(file).stream()
            .skip(1)
            .filter(line -> !line.isBlank())
            .map(line -> line.split(",", -1))
            .flatMapToInt(
                row ->
                    IntStream.range(0, Integer.parseInt(row[1])).map(i -> Integer.parseInt(row[0])))
            .toArray();
    return random.ints(count, 0, population.length).map(i -> writable(population[i])).toArray();
  }

  static int writable(int size) {
    return Math.max(size, Long.BYTES);
  }
}
