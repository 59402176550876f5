package io.harena.bench;

import io.harena.bench.Timings.Timing;
import io.harena.bench.pipeline.Pipeline;
import io.harena.bench.workload.FirstBuffer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What the agent costs beside Harena's allocator named directly, and at start-up. */
final class AgentSuite implements Suite {
  static final String AGENT =
      "-javaagent:" + Bench.ROOT.resolve("arena-agent/target/harena-agent.jar");
  private static final int LAUNCHES_PER_ROUND = 7;

  @Override
  public void run(Lab lab, Report report) {
    Contender agent = Contender.of("Harena's agent", "adaptive").with(List.of(AGENT)).onEventLoop();
    Contender named = Contender.of("Harena, named", "harena").onEventLoop();
    for (Pipeline row :
        List.of(Pipeline.PAIR, Pipeline.FRAMES, Pipeline.WEB_SOCKET, Pipeline.HTTP)) {
      Workload workload = PipelinesSuite.workload(row);
      Timings timings = lab.time(workload, List.of(agent, named));
      String title = row.title() + ", under the agent";
      report.atLeast(
          report.publish(timings.compare(title, agent, "Harena, named", named)), 1 / 1.1);
    }
    startUp(lab, report);
  }

  private static void startUp(Lab lab, Report report) {
    Workload workload = Workload.onPage("Launch to first buffer", FirstBuffer.class);
    Contender bare = new Contender("Netty adaptive", "adaptive", List.of());
    Contender agent = new Contender("Harena's agent", "adaptive", List.of(AGENT));
    Contender watched =
        new Contender("Harena's agent and dashboard", "adaptive", List.of(AGENT + "=dashboard=0"));
    Map<Contender, double[]> launches = new LinkedHashMap<>();
    int count = LAUNCHES_PER_ROUND * lab.rounds();
    for (int launch = 0; launch < count; launch++) {
      for (Contender each : lab.select(workload, List.of(agent, watched, bare))) {
        launches.computeIfAbsent(each, first -> new double[count])[launch] =
            nanosOf(Lab.program(workload, each));
      }
    }
    Timings timings = new Timings(workload);
    launches.forEach((contender, nanos) -> timings.results.put(contender, Timing.of(nanos)));
    report.print(timings);
    for (Contender each : List.of(agent, watched)) {
      String title = workload.name() + ", with " + each.label();
      double ours = timings.of(each).nanos() / 1e6;
      double theirs = timings.of(bare).nanos() / 1e6;
      report.publish(new Comparison(title, "No agent", "ms", ours, theirs));
      report.atMost(title + ": ms more", ours - theirs, 300);
    }
  }

  /**
   * Not to its end: a JVM waits up to 300 ms for a thread that is in a selector, as a server's is.
   */
  private static long nanosOf(List<String> command) {
    long start = System.nanoTime();
    try {
      Process process = new ProcessBuilder(command).redirectError(Redirect.DISCARD).start();
      String line = process.inputReader().readLine();
      long nanos = System.nanoTime() - start;
      Processes.outputOf(process);
      if (!FirstBuffer.READY.equals(line)) {
        throw new IOException(command + " printed " + line);
      }
      return nanos;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
