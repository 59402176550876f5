package io.harena.bench;

import static io.harena.bench.Contender.ADAPTIVE;
import static io.harena.bench.Scores.LEVEL;
import static io.harena.bench.Scores.NO_TARGET;

import io.harena.bench.Row.Schedule;
import io.harena.core.Block;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The suites of the bucket allocator's handle API. */
final class HandleSuites {
  static final Row.Work PAIR = Loop.of(peer -> pair(peer, 256));
  static final Row.Work CHURN = contender -> Churn.LOG_UNIFORM.loop(contender);

  private static final Contender SHARED = Contender.of("Harena, shared", "buckets");
  private static final Contender LOCAL = Contender.of("Harena, local", "local");
  private static final Contender DEFAULT = Contender.of("Harena's default", "buckets");

  /** Shared and through a local allocator, against Netty and against C. */
  static void buckets(Lab lab) throws IOException {
    allocate(lab, Row.onPage("pair", PAIR), "Pair", 1.5, NO_TARGET);
    allocate(lab, Row.onPage("churn", CHURN), "Churn", 1.9, LEVEL);
    scaling(lab, "churn", CHURN, SHARED);

    // Here Netty can be faster on a plain thread than on an event loop.
    Contender plain = Contender.of("Netty adaptive, plain thread", "adaptive").tuned();
    Row ring = Row.onPage("hand-off", HandOff::start).in(Schedule.ALL_CORES);
    Scores handOff = lab.run(ring, SHARED, ADAPTIVE, plain);
    handOff.noGarbage(SHARED);
    handOff.compare(
        "Allocate on one thread, free on another", 2, SHARED, ADAPTIVE.label(), ADAPTIVE, plain);

    List<Path> files = new ArrayList<>(lab.dataFiles("", "*_message_*.csv"));
    files.addAll(lab.dataFiles("malloc-traces", "*.trace"));
    for (Path file : files) {
      String name = file.toString().endsWith(".csv") ? "order flow" : "" + file.getFileName();
      Scores replay = lab.run(Row.offPage(name, Trace.replay(file.toString())), SHARED, ADAPTIVE);
      replay.noGarbage(SHARED);
      replay.compare(name, NO_TARGET, SHARED, ADAPTIVE);
    }
  }

  private static void allocate(Lab lab, Row row, String title, double shared, double againstC)
      throws IOException {
    Contender mimalloc = inC("mimalloc", row);
    Contender jemalloc = inC("jemalloc", row);
    List<Contender> all = new ArrayList<>(List.of(SHARED, LOCAL, ADAPTIVE));
    Stream.of(mimalloc, jemalloc)
        .filter(c -> lab.wants(row, c) && compile(lab, c))
        .forEach(all::add);
    Scores scores = lab.run(row, all.toArray(Contender[]::new));
    scores.noGarbage(SHARED, LOCAL);
    scores.compare(title, shared, SHARED, ADAPTIVE);
    String local = title + ", through `local()`";
    scores.compare(local, 2.5, LOCAL, ADAPTIVE);
    scores.compare(local, againstC, LOCAL, "Best of mimalloc and jemalloc", mimalloc, jemalloc);
  }

  /** Returns {@code workloads.c} on a library, which runs the row of that name. */
  private static Contender inC(String library, Row row) {
    String program = Processes.ROOT + "/benchmarks/target/" + library;
    return new Contender(library + ", from C", library, List.of(program, row.name()), 1, false);
  }

  private static boolean compile(Lab lab, Contender inC) {
    try {
      Processes.outputOf(
          "cc",
          "-O2",
          "-fno-builtin", // Or the compiler removes a malloc that is freed at once.
          "-fno-plt",
          "-DUSE_" + inC.peer(),
          "-o" + inC.command().get(0),
          Processes.ROOT + "/benchmarks/src/main/c/workloads.c",
          "-l" + inC.peer(),
          "-lm");
      return true;
    } catch (IOException e) {
      lab.skip(inC.label() + " needs cc and lib" + inC.peer() + "-dev: " + e.getMessage());
      return false;
    }
  }

  /** Claims that each of two threads keeps nine tenths of the speed of one alone. */
  static void scaling(Lab lab, String name, Row.Work work, Contender one) throws IOException {
    Contender two = one.onThreads(2);
    Row row = Row.offPage(name + ", two threads at once", work).in(Schedule.ALL_CORES);
    Scores scores = lab.run(row, one, two);
    scores.noGarbage(two);
    scores.compare(row.name(), 0.9, two, "one alone", one);
  }

  /** The hardest cases for handles: the tail, cache misses, and more threads than cores. */
  static void limits(Lab lab) throws IOException {
    Contender reserved = Contender.of("Harena, reserved", "reserved").onEventLoop();
    Row.Work paced = contender -> Churn.LOG_UNIFORM.latency(contender);
    Scores latency =
        lab.run(Row.onPage("latency of allocate, latency of free", paced), reserved, ADAPTIVE);
    for (String call : List.of("allocate", "free")) {
      // The timer interrupt hits about 1 call in 10,000, so p99.99 jumps twentyfold between turns.
      String title = "Latency of " + call + " in a reservation: p99.9";
      latency.by(call + " p99.9, ns").compare(title, 2, reserved, ADAPTIVE);
    }

    lab.run(Row.onPage("random reads", Loop.of(HandleSuites::randomReads)), SHARED, ADAPTIVE)
        .compare("Random reads in a million allocations of 1 KiB", 1, SHARED, ADAPTIVE);

    Contender ours = SHARED.onEventLoop().onThreads(64);
    Contender theirs = ADAPTIVE.onThreads(64);
    lab.run(Row.onPage("churn on 64 threads", CHURN).in(Schedule.ALL_CORES), ours, theirs)
        .compare("Churn on 64 threads: CPU a step", 1.2, ours, ADAPTIVE.label(), theirs);
  }

  /** What each safeguard costs when it is on, and what checked mode costs the rest of its JVM. */
  static void checks(Lab lab) throws IOException {
    Contender sampled = Contender.of("Harena, sampleLeaks()", "sampled");
    Contender beside = Contender.of("Harena, beside a checked service", "beside-checked");
    Contender wiping = Contender.of("Harena, wiping", "wiping");
    Contender checked = Contender.of("Harena, checked()", "checked");
    Scores pair = lab.run(Row.onPage("pair", PAIR), DEFAULT, sampled, beside, wiping, checked);
    pair.compare("Pair, with leak sampling", 1 / 1.05, sampled, DEFAULT);
    pair.compare("Pair, with wiping", NO_TARGET, wiping, DEFAULT);
    pair.compare("Pair, in checked mode", NO_TARGET, checked, DEFAULT);
    pair.compare("Pair, unchecked, in a JVM with a checked service", 1 / 1.05, beside, DEFAULT);
  }

  /** What a report on holders takes, and what being scraped costs an allocating thread. */
  static void metrics(Lab lab) throws IOException {
    Row row = Row.offPage("Report on a million live buffers", Footprint::holders).in(Schedule.COLD);
    Scores holders = lab.run(row, DEFAULT);
    holders.atMost(row.name() + ": ms", holders.by("later, ms").median(DEFAULT), 200);

    Contender scraped = Contender.of("Harena, scraped", "scraped");
    lab.run(Row.onPage("pair", PAIR), DEFAULT, scraped)
        .compare("Pair, all meters scraped ten times a second", 1 / 1.03, scraped, DEFAULT);
  }

  /** Allocate, write a long, free. The size is no constant to the JIT. */
  static Loop.Operation pair(String peer, int size) {
    Table table = Table.on(peer).apply(1);
    return step -> {
      table.pair(size, size);
      return 0;
    };
  }

  /** Read a long from one of a million allocations of 1 KiB, at random. */
  private static Loop.Operation randomReads(String peer) {
    int live = 1 << 20;
    Table table = Table.on(peer).apply(live);
    IntStream.range(0, live).forEach(entry -> table.allocate(entry, 1024, entry));
    Block view = Block.create();
    return step -> table.read(Churn.scatter(step, live), view);
  }
}
