package io.harena.bench;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.util.HashMap;
import java.util.Map;

/**
 * A contender's process, from both ends. For each byte that it reads, it takes a turn and prints a
 * line of {@code measure=figure} between tabs. It ends with its input.
 */
final class Player implements AutoCloseable {
  /** How long the JIT has worked so far. Programs that have none leave it out. */
  static final String COMPILING = "compiling, ms";

  static final int PLAIN = '\n';

  /**
   * Asks for a full collection before the turn. Pools and pipelines are then old, as a server's
   * are. G1's write barrier costs more on old objects, so their age would otherwise decide a row.
   */
  static final int TENURE = 't';

  /** Keeps the harness's own calls out of a step. The JIT still decides about the allocator's. */
  private static final String[] HINTS = {
    "-XX:CompileCommand=quiet",
    "-XX:CompileCommand=inline,io.harena.bench.*::run",
    "-XX:CompileCommand=inline,io.harena.bench.*::lambda*",
    "-XX:CompileCommand=inline,io.harena.bench.Table*::*"
  };

  /** What a JVM reads first. */
  private record Order(Contender contender, Row.Work work) implements Serializable {}

  final Contender contender;
  private final Process process;

  Player(Contender contender, Row.Work work) throws IOException {
    this.contender = contender;
    boolean jvm = contender.command().get(0).equals(Processes.JAVA);
    process = (jvm ? contender.with(HINTS).with(Player.class.getName()) : contender).start();
    if (jvm) {
      ObjectOutputStream out = new ObjectOutputStream(process.getOutputStream());
      out.writeObject(new Order(contender, work));
      out.flush();
    }
  }

  public static void main(String[] args) throws IOException, ClassNotFoundException {
    Order order = (Order) new ObjectInputStream(System.in).readObject();
    order.contender.newThread(() -> System.exit(play(order.contender, order.work))).start();
  }

  private static int play(Contender contender, Row.Work work) {
    try {
      Row.Turn turn = work.start(contender);
      for (int request; (request = System.in.read()) >= 0; ) {
        if (request == TENURE) {
          System.gc();
        }
        StringBuilder line = new StringBuilder();
        turn.take().forEach((measure, figure) -> line.append(measure + "=" + figure + "\t"));
        long compiling = ManagementFactory.getCompilationMXBean().getTotalCompilationTime();
        System.out.println(line + COMPILING + "=" + compiling);
      }
      return 0;
    } catch (Throwable e) {
      e.printStackTrace();
      return 1;
    }
  }

  Map<String, Double> take(int request) throws IOException {
    process.getOutputStream().write(request);
    process.getOutputStream().flush();
    String line = process.inputReader().readLine();
    if (line == null || !line.contains("=")) {
      throw new IOException(contender.label() + " failed" + (line == null ? "" : ": " + line));
    }
    return parse(line);
  }

  static Map<String, Double> parse(String line) {
    Map<String, Double> figures = new HashMap<>();
    for (String cell : line.split("\t", -1)) {
      String[] parts = cell.split("=", 2);
      figures.put(parts[0], Double.valueOf(parts[1]));
    }
    return figures;
  }

  /** Does nothing on a system without {@code taskset}. */
  void pinToOneCore() throws IOException {
    if (Processes.isOnPath("taskset")) {
      String pid = Long.toString(process.pid());
      String lastAllowed = Processes.outputOf("taskset", "-pc", pid).replaceAll(".*\\D", "");
      Processes.outputOf("taskset", "-apc", lastAllowed, pid);
    }
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly().onExit().join();
  }
}
