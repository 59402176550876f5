package io.harena.bench;

import io.harena.bench.Timings.Timing;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One launch of a workload's contenders, which stay up and take short turns. A shared machine's
 * speed drifts over seconds, so neighbouring turns see the same machine, and their ratio holds
 * where their times do not.
 *
 * <p>For each byte that it reads, a contender takes a turn and prints a line: nanoseconds and bytes
 * of garbage for one operation, and the milliseconds that it has spent compiling so far.
 */
final class Turns {
  static final int MILLIS = 20;

  /**
   * Asks for a full collection before the turn. Pools and pipelines are then old, as a server's
   * are. G1's write barrier costs more on old objects, so their age would otherwise decide a row.
   */
  static final int TENURE = 't';

  private static final int PLAIN = '\n';
  private static final int TURNS = 25;

  // Warm-up lasts until the JIT has been quiet for longer than one compilation takes.
  private static final int TURNS_PER_LAP = 10;
  private static final int QUIET_COMPILE_MILLIS = 20;
  private static final int QUIET_LAPS = 3;
  private static final int MAX_LAPS = 40;

  private record Turn(double nanos, double heapBytes, double compileMillis) {}

  private Turns() {}

  static Map<Contender, Timing> launch(Map<Contender, List<String>> commands, boolean onOneCore) {
    Map<Contender, Process> players = new LinkedHashMap<>();
    try {
      for (Map.Entry<Contender, List<String>> each : commands.entrySet()) {
        players.put(each.getKey(), Processes.start(each.getValue()));
      }
      warmUp(players);
      alternate(players, 1, TENURE);
      for (Process player : onOneCore ? players.values() : List.<Process>of()) {
        Processes.pinToOneCore(player); // Only now: a JVM sizes itself by its cores, and compiles.
      }
      warmUp(players);
      Map<Contender, Timing> timings = new LinkedHashMap<>();
      alternate(players, TURNS, PLAIN).forEach((each, turns) -> timings.put(each, timingOf(turns)));
      return timings;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      players.values().forEach(player -> player.destroyForcibly().onExit().join());
    }
  }

  /** In turns too: an allocator that sat idle would give its memory back, and be compiled anew. */
  private static void warmUp(Map<Contender, Process> players) throws IOException {
    double compiled = 0;
    for (int lap = 0, quiet = 0; lap < MAX_LAPS && quiet < QUIET_LAPS; lap++) {
      double before = compiled;
      compiled =
          alternate(players, TURNS_PER_LAP, PLAIN).values().stream()
              .mapToDouble(turns -> turns.get(TURNS_PER_LAP - 1).compileMillis)
              .sum();
      quiet = compiled - before <= QUIET_COMPILE_MILLIS * players.size() ? quiet + 1 : 0;
    }
  }

  private static Map<Contender, List<Turn>> alternate(
      Map<Contender, Process> players, int turns, int request) throws IOException {
    Map<Contender, List<Turn>> taken = new LinkedHashMap<>();
    List<Map.Entry<Contender, Process>> order = new ArrayList<>(players.entrySet());
    for (int turn = 0; turn < turns; turn++) {
      for (Map.Entry<Contender, Process> each : order) {
        taken
            .computeIfAbsent(each.getKey(), first -> new ArrayList<>())
            .add(take(each.getKey(), each.getValue(), request));
      }
      Collections.reverse(order);
    }
    return taken;
  }

  private static Timing timingOf(List<Turn> turns) {
    return new Timing(
        List.of(turns.stream().map(Turn::nanos).toList()),
        turns.stream().mapToDouble(Turn::heapBytes).average().orElseThrow());
  }

  private static Turn take(Contender contender, Process player, int request) throws IOException {
    player.getOutputStream().write(request);
    player.getOutputStream().flush();
    String line = player.inputReader().readLine();
    if (line == null) {
      throw new IOException(contender.label() + " failed");
    }
    double[] figures = Stream.of(line.split(" ", -1)).mapToDouble(Double::parseDouble).toArray();
    return new Turn(figures[0], figures[1], figures[2]);
  }
}
