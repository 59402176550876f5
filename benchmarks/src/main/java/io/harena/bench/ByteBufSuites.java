package io.harena.bench;

import static io.harena.bench.Contender.ADAPTIVE;
import static io.harena.bench.HandleSuites.CHURN;
import static io.harena.bench.HandleSuites.PAIR;
import static io.harena.bench.Scores.NO_TARGET;

import io.harena.bench.Row.Schedule;
import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** The suites of {@code ArenaByteBufAllocator}, mostly against the better of Netty's two. */
final class ByteBufSuites {
  static final String AGENT =
      "-javaagent:" + Processes.ROOT.resolve("arena-agent/target/harena-agent.jar");

  private static final Contender HARENA = Contender.of("Harena", "harena");

  /** Returns Harena's allocator and then Netty's two, all set up in one way. */
  static Contender[] allocators(UnaryOperator<Contender> setUp) {
    Contender adaptive = Contender.of("Netty adaptive", "adaptive");
    Contender pooled = Contender.of("Netty pooled", "pooled");
    return Stream.of(HARENA, adaptive, pooled).map(setUp).toArray(Contender[]::new);
  }

  static void compare(Scores scores, String title, double target, Contender[] allocators)
      throws IOException {
    scores.compare(title, target, allocators[0], "Netty's best", allocators[1], allocators[2]);
  }

  private static void race(Lab lab, Row row, double target, UnaryOperator<Contender> setUp)
      throws IOException {
    compare(lab.run(row, allocators(setUp)), row.name(), target, allocators(setUp));
  }

  /** What someone gets who follows the README: Netty's leak detector on, and no JVM flag. */
  static void withDefaults(Lab lab, BufferWork first, BufferWork last) throws IOException {
    for (BufferWork each : EnumSet.range(first, last)) {
      race(lab, each.row, each.target, Contender::onEventLoop);
    }
  }

  /** Time with the leak detector off, at first with flags for Netty alone. Then memory. */
  static void netty(Lab lab) throws IOException {
    Contender noFlag = HARENA.with(Contender.NO_DETECTOR).onEventLoop();
    lab.run(Row.onPage("pair, detector off", PAIR), noFlag, ADAPTIVE)
        .compare("`ByteBuf` pair, leak detector off", 1.3, noFlag, ADAPTIVE);
    lab.run(Row.onPage("churn, detector off", CHURN), noFlag, ADAPTIVE)
        .compare("`ByteBuf` churn, leak detector off", 1.2, noFlag, ADAPTIVE);

    UnaryOperator<Contender> best = each -> each.tuned().onEventLoop();
    race(lab, Row.offPage("256 B pair, event loop", PAIR), 1.6, best);
    race(lab, Row.offPage("256 B pair, plain thread", PAIR), 3, Contender::tuned);
    race(lab, Row.offPage("churn", CHURN), 2, best);
    for (Path path : lab.dataFiles("", "websocket-proxy-sizes.csv")) {
      String file = path.toString();
      Row.Work recorded = contender -> Churn.fromHistogram(file).loop(contender);
      race(lab, Row.offPage("web socket sizes", recorded), 1.5, best);
    }

    weigh(lab, Row.onPage("Bytes held per byte asked", Footprint::overhead), "held, B", 1.2);
    String bursts = "RSS left 12 s after three bursts of 256 MiB";
    weigh(lab, Row.onPage(bursts, Footprint::bursts), "RSS, MiB", 48);
    weigh(lab, Row.offPage("Held with 1 in 1,000 alive", Footprint::survivors), "held, MiB", 64);
    weigh(lab, Row.offPage("Held after 2,000 ended threads", Footprint::ended), "held, MiB", 4);
  }

  private static void weigh(Lab lab, Row row, String measure, double atMost) throws IOException {
    Contender[] all = allocators(Contender::onEventLoop);
    Scores scores = lab.run(row.in(Schedule.ONCE), all).by(measure);
    compare(scores, row.name(), NO_TARGET, all);
    scores.atMost(row.name() + ": " + measure, scores.median(all[0]), atMost);
  }

  /** What the agent costs beside Harena's allocator named directly, and at start-up. */
  static void agent(Lab lab) throws IOException {
    Contender patched = Contender.of("Harena's agent", "adaptive").with(AGENT).onEventLoop();
    Contender named = Contender.of("Harena, named", "harena").onEventLoop();
    for (BufferWork each :
        List.of(BufferWork.PAIR, BufferWork.FRAMES, BufferWork.WEB_SOCKET, BufferWork.HTTP)) {
      lab.run(each.row, patched, named)
          .compare(each.row.name() + ", under the agent", 1 / 1.1, patched, named);
    }

    Contender bare = Contender.bare("Netty adaptive", "adaptive");
    Contender agent = Contender.bare("Harena's agent", "adaptive").with(AGENT);
    Contender watched =
        Contender.bare("Harena's agent and dashboard", "adaptive").with(AGENT + "=dashboard=0");
    Row row = Row.onPage("Launch to first buffer", ByteBufSuites::launches).in(Schedule.COLD);
    Scores scores = lab.run(row, agent, watched, bare).by("launch, ms");
    for (Contender each : List.of(agent, watched)) {
      String title = row.name() + ", with " + each.label();
      scores.compare(title, NO_TARGET, each, "No agent", bare);
      scores.atMost(title + ": ms more", scores.median(each) - scores.median(bare), 300);
    }
  }

  /**
   * Launches a JVM like the contender's, up to its first buffer. That is not to its end: a JVM
   * waits up to 300 ms for a thread that is in a selector, as a server's is.
   */
  private static Row.Turn launches(Contender contender) {
    List<String> command = contender.with(FirstBuffer.class.getName(), contender.peer()).command();
    return () -> {
      long start = System.currentTimeMillis();
      String output = Processes.outputOf(command.toArray(String[]::new));
      return Map.of(
          "launch, ms", Double.parseDouble(output.replaceAll("(?s).*ready ", "")) - start);
    };
  }

  /** Prints the time of its first buffer, by when the agent has done its work. */
  static final class FirstBuffer {
    public static void main(String[] args) {
      Table.byteBufAllocator(args[0]).directBuffer(256).release();
      long now = System.currentTimeMillis();
      System.out.println("ready " + now);
    }
  }
}
