package io.harena.bench;

import io.harena.bench.Row.Schedule;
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
public final class Lab {
  private static final String OTHER_BUILD = "the other build";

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

  public boolean wants(Row row, Contender contender) {
    return (row.published() || !options.page)
        && options.rows.matcher(row.name()).find()
        && (contender.isHarena() || options.peers.matcher(contender.label()).find());
  }

  /** Says, once, why something is not measured. */
  public void skip(String reason) {
    if (skipped.add(reason)) {
      report.out.println("skipped: " + reason);
    }
  }

  /** Returns the files that match a glob in a folder of {@code --data}. No page row needs them. */
  public List<Path> dataFiles(String folder, String glob) throws IOException {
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
  public Scores run(Row row, Contender... contenders) throws IOException {
    Map<Contender, List<String>> commands = new LinkedHashMap<>();
    Map<Contender, Contender> twins = new LinkedHashMap<>();
    for (Contender each : List.of(contenders).stream().filter(one -> wants(row, one)).toList()) {
      List<String> command = Player.command(each, row.work());
      commands.put(each, command);
      if (options.otherBuild != null && each.isHarena()) {
        Contender twin = Contender.bare(each.label() + ", " + OTHER_BUILD, each.peer());
        commands.put(twin, withJarsOf(options.otherBuild, command));
        twins.put(each, twin);
      }
    }
    Scores scores = new Scores(row, report);
    for (int launch = 0; launch < options.launches && !commands.isEmpty(); launch++) {
      launch(commands, row.schedule()).forEach(scores::add);
    }
    scores.print();
    twins.forEach((ours, twin) -> scores.compareAll(ours, OTHER_BUILD, twin));
    return scores;
  }

  /** Swaps the library's modules alone, so both builds run the same work. */
  static List<String> withJarsOf(Path checkout, List<String> command) throws IOException {
    String own = Processes.ROOT.resolve("arena-").toString();
    String other = checkout.toAbsolutePath().resolve("arena-").toString();
    if (command.stream().noneMatch(argument -> argument.contains(own))) {
      throw new IOException("--against: the last build was not made in " + Processes.ROOT);
    }
    return command.stream().map(argument -> argument.replace(own, other)).toList();
  }

  private static Map<Contender, List<Map<String, Double>>> launch(
      Map<Contender, List<String>> commands, Schedule schedule) throws IOException {
    List<Player> players = new ArrayList<>();
    try {
      for (Map.Entry<Contender, List<String>> each : commands.entrySet()) {
        players.add(new Player(each.getKey(), each.getValue()));
      }
      if (schedule == Schedule.ONE_CORE || schedule == Schedule.ALL_CORES) {
        warmUp(players);
        round(players, Player.TENURE, schedule);
        for (Player player : schedule == Schedule.ONE_CORE ? players : List.<Player>of()) {
          player.pinToOneCore(); // Only now: a JVM sizes itself by its cores, and compiles.
        }
        warmUp(players);
      }
      Map<Contender, List<Map<String, Double>>> turns = new LinkedHashMap<>();
      commands.keySet().forEach(contender -> turns.put(contender, new ArrayList<>()));
      for (int turn = -schedule.warmUps; turn < schedule.turns; turn++) {
        Map<Contender, Map<String, Double>> figures = round(players, Player.PLAIN, schedule);
        if (turn >= 0) {
          turns.forEach((contender, taken) -> taken.add(figures.get(contender)));
        }
      }
      return turns;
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
        compiled =
            round(players, Player.PLAIN, Schedule.ALL_CORES).values().stream()
                .mapToDouble(figures -> figures.getOrDefault(Player.COMPILING, 0.0))
                .sum();
      }
      quiet = compiled - before <= QUIET_COMPILE_MILLIS * players.size() ? quiet + 1 : 0;
    }
  }

  /** Gives each player a turn, and reverses their order so that none is always first. */
  private static Map<Contender, Map<String, Double>> round(
      List<Player> players, int request, Schedule schedule) throws IOException {
    Map<Contender, Map<String, Double>> figures = new LinkedHashMap<>();
    int atOnce = schedule == Schedule.TOGETHER ? players.size() : 1;
    for (int answered = 0, asked = 0; answered < players.size(); answered++) {
      while (asked < Math.min(answered + atOnce, players.size())) {
        players.get(asked++).ask(request);
      }
      figures.put(players.get(answered).contender, players.get(answered).answer());
    }
    Collections.reverse(players);
    return figures;
  }
}
