package io.harena.examples.dashboard;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceOptions;
import io.harena.examples.http.HttpServer;
import io.harena.metrics.Dashboard;
import io.harena.netty.ArenaByteBufAllocator;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorCompletionService;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code demo dashboard}: four workloads under one limit, and a page that shows them. */
@Command(
    name = "dashboard",
    description =
        "Shows an order feed, a Netty server, a cache at its limit and a leak on a live page.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
public final class DashboardCommand implements Callable<Integer> {
  private static final long LIMIT = 62 << 20;

  @Spec private CommandSpec spec;

  @Option(
      names = "--port",
      paramLabel = "N",
      required = true,
      description = "The port; 0 picks a free one.")
  private int port;

  @Option(
      names = "--seconds",
      paramLabel = "S",
      description = "Stop after this long; by default, when interrupted.")
  private long seconds = Long.MAX_VALUE;

  /** Creates the command for picocli to fill in. */
  public DashboardCommand() {}

  @Override
  public Integer call() throws InterruptedException {
    if (seconds < 0) {
      return fail(ExitCode.USAGE, "--seconds must be at least 0, not " + seconds);
    }
    try (ArenaService service =
            ArenaService.create(
                ServiceOptions.defaults().withName("demo").withLimit(LIMIT).withLeakSampling());
        Dashboard dashboard = Dashboard.start(service, port);
        HttpServer server =
            HttpServer.start(
                new ArenaByteBufAllocator(service.buckets("netty", guaranteed())),
                service.scopes("scratch"),
                0)) {
      spec.commandLine().getOut().println("dashboard: " + dashboard.uri());
      run(
          List.of(
              new OrderFlow(service, guaranteed()),
              new HttpTraffic(server.uri()),
              new LeakySessions(
                  service.buckets("sessions", ArenaOptions.defaults().withGuarantee(1 << 20))),
              new CacheTraffic(service.buckets("cache"))));
      return ExitCode.OK;
    } catch (IllegalArgumentException e) {
      return fail(ExitCode.USAGE, e.getMessage());
    } catch (IOException e) {
      return fail(ExitCode.SOFTWARE, "cannot listen on port " + port + ": " + e.getMessage());
    } catch (ExecutionException e) {
      return fail(ExitCode.SOFTWARE, String.valueOf(e.getCause()));
    }
  }

  /** Whatever the cache does, the feed and the server have this much. */
  private static ArenaOptions guaranteed() {
    return ArenaOptions.defaults().withGuarantee(4 << 20);
  }

  /** Runs until the time is up or a workload fails, and then until all have cleaned up. */
  private void run(List<Callable<Void>> workloads) throws InterruptedException, ExecutionException {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      var ended = new ExecutorCompletionService<Void>(threads);
      workloads.forEach(ended::submit);
      Future<Void> early = ended.poll(seconds, TimeUnit.SECONDS);
      if (early != null) {
        early.get();
      }
    } finally {
      threads.shutdownNow();
      threads.awaitTermination(1, TimeUnit.MINUTES);
    }
  }

  private int fail(int status, @Nullable String reason) {
    spec.commandLine().getErr().println("dashboard: " + reason);
    return status;
  }
}
