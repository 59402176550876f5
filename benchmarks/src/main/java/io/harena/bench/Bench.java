package io.harena.bench;

import io.harena.bench.soak.Soak;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code ./bench} command. */
@Command(
    name = "bench",
    subcommands = {Soak.class, Page.class},
    description = "Measures Harena beside its peers. Run nothing else meanwhile.")
public final class Bench implements Callable<Integer> {
  private static final String SUITES =
      "pipelines, accessors, gateway, overload, netty, agent, trading, buckets, scopes, metrics,"
          + " slots, limits, checks, compaction";

  @Parameters(paramLabel = "SUITE", description = SUITES + "; by default all")
  List<String> suites = List.of(SUITES.split(", ", -1));

  @Option(names = "--quick", description = "one launch of each row")
  boolean quick;

  @Option(names = "--launches", paramLabel = "N", description = "of each row; by default 3")
  int launches = 3;

  @Option(
      names = "--against",
      paramLabel = "DIR",
      description = "also time the Harena in another checkout, after `mvn package` there")
  @Nullable Path otherBuild;

  @Option(names = "--page", description = "only the rows of docs/performance.md")
  boolean page;

  @Option(names = "--check", description = "exit with 1 if a target is missed")
  boolean check;

  @Option(names = "--save", paramLabel = "FILE", description = "append results, for `report`")
  @Nullable Path save;

  @Option(names = "--rows", paramLabel = "REGEX", description = "only workloads that match")
  Pattern rows = Pattern.compile("");

  @Option(names = "--peers", paramLabel = "REGEX", description = "only peers that match")
  Pattern peers = Pattern.compile("");

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = {
        "recorded workloads; without it their rows are skipped:",
        "*_message_*.csv: LOBSTER order flow",
        "malloc-traces/*.trace: as in wee_alloc's tests",
        "websocket-proxy-sizes.csv: size,count under a header"
      })
  @Nullable Path data;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "show this help")
  boolean help;

  public static void main(String[] args) {
    CommandLine command = new CommandLine(new Bench());
    System.exit(command.setExecutionExceptionHandler((e, line, parsed) -> fail(e)).execute(args));
  }

  /** A file that is wrong, or a contender that has printed its own trace, needs only a line. */
  private static int fail(Exception e) throws Exception {
    if (!(e instanceof IOException)) {
      throw e;
    }
    System.err.println(e);
    return CommandLine.ExitCode.SOFTWARE;
  }

  @Override
  public Integer call() throws IOException {
    if (!List.of(SUITES.split(", ", -1)).containsAll(suites)) {
      return refuse(suites + ": the suites are " + SUITES);
    } else if (launches < 1) {
      return refuse("--launches is " + launches + ", and must be at least 1");
    } else if (otherBuild != null && !Files.isDirectory(otherBuild.resolve("arena-core/target"))) {
      return refuse("--against " + otherBuild + ": no build of Harena is there");
    }
    launches = quick ? 1 : launches;
    Report report = new Report(System.out, save, launches);
    Lab lab = new Lab(this, report);
    for (String suite : suites) {
      report.suite = suite;
      switch (suite) {
        case "pipelines" -> ByteBufSuites.withDefaults(lab, BufferWork.PAIR, BufferWork.GROWTH);
        case "accessors" -> ByteBufSuites.withDefaults(lab, BufferWork.ZERO, BufferWork.HEAP);
        case "gateway" -> Gateway.run(lab);
        case "overload" -> Overload.run(lab);
        case "netty" -> ByteBufSuites.netty(lab);
        case "agent" -> ByteBufSuites.agent(lab);
        case "trading" -> Trading.run(lab);
        case "buckets" -> HandleSuites.buckets(lab);
        case "scopes" -> Scopes.run(lab);
        case "metrics" -> HandleSuites.metrics(lab);
        case "slots" -> Slots.run(lab);
        case "limits" -> HandleSuites.limits(lab);
        case "checks" -> HandleSuites.checks(lab);
        case "compaction" -> ShiftingCache.run(lab);
        default -> throw new AssertionError(suite);
      }
    }
    boolean allMet = report.summarize();
    return check && !allMet ? 1 : 0;
  }

  private static int refuse(String reason) {
    System.err.println(reason);
    return CommandLine.ExitCode.USAGE;
  }
}
