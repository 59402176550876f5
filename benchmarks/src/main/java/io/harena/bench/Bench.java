package io.harena.bench;

import io.harena.bench.results.ReportCommand;
import io.harena.bench.results.Result;
import io.harena.bench.results.ResultsFile;
import io.harena.bench.results.Run;
import io.harena.bench.soak.Soak;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The {@code ./bench} command. */
@Command(
    name = "bench",
    subcommands = Soak.class,
    description = "Measures Harena beside its peers. Run nothing else meanwhile.")
public final class Bench implements Callable<Integer> {
  static final Path ROOT = Path.of(System.getProperty("harena.root", ".")).toAbsolutePath();

  private static final Map<String, Suite> SUITES = new LinkedHashMap<>();

  static {
    SUITES.put("pipelines", new PipelinesSuite());
    SUITES.put("accessors", new AccessorsSuite());
    SUITES.put("gateway", new GatewaySuite());
    SUITES.put("overload", new OverloadSuite());
    SUITES.put("netty", new NettySuite());
    SUITES.put("agent", new AgentSuite());
    SUITES.put("trading", new TradingSuite());
    SUITES.put("buckets", new BucketsSuite());
    SUITES.put("scopes", new ScopesSuite());
    SUITES.put("metrics", new MetricsSuite());
    SUITES.put("slots", new SlotsSuite());
    SUITES.put("limits", new LimitsSuite());
    SUITES.put("checks", new ChecksSuite());
  }

  @Parameters(
      paramLabel = "SUITE",
      description =
          "pipelines, accessors, gateway, overload, netty, agent, trading, buckets, scopes, metrics,"
              + " slots, limits or checks; by default all")
  List<String> suites = List.copyOf(SUITES.keySet());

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
      description = "show this help")
  boolean help;

  public static void main(String[] args) {
    System.exit(new CommandLine(new Bench()).addSubcommand(new ReportCommand()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    for (String suite : suites) {
      if (!SUITES.containsKey(suite)) {
        System.err.println("no suite '" + suite + "'; there are " + SUITES.keySet());
        return CommandLine.ExitCode.USAGE;
      }
    }
    if (launches < 1) {
      System.err.println("--launches is " + launches + ", and must be at least 1");
      return CommandLine.ExitCode.USAGE;
    } else if (otherBuild != null && !Files.isDirectory(otherBuild.resolve("arena-core/target"))) {
      System.err.println("--against " + otherBuild + ": no build of Harena is there");
      return CommandLine.ExitCode.USAGE;
    }
    int rounds = quick ? 1 : launches;
    Consumer<Result> saved = save == null ? result -> {} : ResultsFile.appendingTo(save)::append;
    Report report = new Report(System.out, Run.here(rounds), saved);
    Lab lab = new Lab(new Lab.Options(rounds, page, rows, peers, data, otherBuild), report);
    System.out.printf(
        "JDK %s, %d cores%n", Runtime.version(), Runtime.getRuntime().availableProcessors());
    for (String suite : suites) {
      report.beginSuite(suite);
      Objects.requireNonNull(SUITES.get(suite)).run(lab, report);
    }
    boolean allMet = report.summarize();
    return check && !allMet ? 1 : 0;
  }
}
