package io.harena.bench;

import io.harena.bench.Row.Schedule;
import io.harena.bench.Scores.Round;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Runs those rows and contenders that the command line asks for. */
final class Lab {
  static final String OTHER_BUILD = "the other build";

  // Warm-up goes in laps, and lasts until the JIT has been quiet for longer than a compilation.
  private static final long LAP_NANOS_EACH = 10 * Loop.TURN_NANOS;
  private static final int QUIET_COMPILE_MILLIS = 20;
  private static final int QUIET_LAPS = 3;
  private static final int MAX_LAPS = 40;

  private final Bench options;
  private final Report report;
  private final Set<String> skipped = new HashSet<>();

  Lab(Bench options, Report report) {
    this.options = options;
    this.report = report;
  }

  boolean wants(Row row, Contender contender) {
    return (row.published() || !options.page)
        && options.rows.matcher(row.name()).find()
        && (contender.isHarena() || options.peers.matcher(contender.label()).find());
  }

  /** Says, once, why something is not measured. */
  void skip(String reason) {
    if (skipped.add(reason)) {
      report.out.println("skipped: " + reason);
    }
  }

  /** Returns the files that match a glob in a folder of {@code --data}. No page row needs them. */
  List<Path> dataFiles(String folder, String glob) throws IOException {
    List<Path> found = new ArrayList<>();
    Path directory = options.data == null ? null : options.data.toAbsolutePath().resolve(folder);
    if (directory != null && Files.isDirectory(directory)) {
      try (var files = Files.newDirectoryStream(directory, glob)) {
        files.forEach(found::add);
      }
    }
    if (found.isEmpty() && !options.page) {
      skip(directory == null ? "recorded rows need --data DIR" : "no " + glob + " in " + directory);
    }
    return found.stream().sorted().toList();
  }

  /** Measures a row and prints its figures. */
  Scores run(Row row, Contender... contenders) throws IOException {
    List<Contender> playing = new ArrayList<>(List.of(contenders));
    playing.removeIf(each -> !wants(row, each));
    Map<Contender, Contender> twins = new LinkedHashMap<>();
    for (Contender each : playing) {
      if (options.otherBuild != null && each.isHarena()) {
        twins.put(each, each.builtIn(options.otherBuild));
      }
    }
    playing.addAll(twins.values());
    Scores scores = new Scores(row, report);
    for (int launch = 0; launch < options.launches && !playing.isEmpty(); launch++) {
      scores.add(launch(playing, row.work(), row.schedule()));
    }
    scores.print(twins);
    return scores;
  }

  private static List<Round> launch(List<Contender> contenders, Row.Work work, Schedule schedule)
      throws IOException {
    List<Player> players = new ArrayList<>();
    try {
      for (Contender each : contenders) {
        players.add(new Player(each, work));
      }
      if (schedule.loop()) {
        warmUp(players);
        round(players, Player.TENURE);
        for (Player player : schedule.oneCore() ? players : List.<Player>of()) {
          player.pinToOneCore(); // Only now: a JVM sizes itself by its cores, and compiles.
        }
        warmUp(players);
      }
      players.sort((a, b) -> contenders.indexOf(a.contender) - contenders.indexOf(b.contender));
      List<Round> rounds = new ArrayList<>();
      while (rounds.size() < schedule.warmUps() + schedule.turns()) {
        rounds.add(round(players, Player.PLAIN));
      }
      return rounds.subList(schedule.warmUps(), rounds.size());
    } finally {
      players.forEach(Player::close);
    }
  }

  /** In turns too: an allocator that sat idle would give its memory back, and be compiled anew. */
  private static void warmUp(List<Player> players) throws IOException {
    double compiled = 0;
    for (int lap = 0, quiet = 0; lap < MAX_LAPS && quiet < QUIET_LAPS; lap++) {
      double before = compiled;
      long end = System.nanoTime() + LAP_NANOS_EACH * players.size();
      while (System.nanoTime() - end < 0) {
        Round round = round(players, Player.PLAIN);
        compiled = players.stream().mapToDouble(p -> round.of(p.contender, Player.COMPILING)).sum();
      }
      quiet = compiled - before <= QUIET_COMPILE_MILLIS * players.size() ? quiet + 1 : 0;
    }
  }

  /** Gives each player a turn, and reverses their order so that none is always first. */
  private static Round round(List<Player> players, int request) throws IOException {
    Map<Contender, Map<String, Double>> figures = new LinkedHashMap<>();
    for (Player player : players) {
      figures.put(player.contender, player.take(request));
    }
    Collections.reverse(players);
    return new Round(figures);
  }
}
