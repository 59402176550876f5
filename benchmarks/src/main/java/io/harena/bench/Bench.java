package io.harena.bench;

import io.harena.bench.soak.Soak;
import io.harena.bench.suite.ByteBufSuites;
import io.harena.bench.suite.Gateway;
import io.harena.bench.suite.HandleSuites;
import io.harena.bench.suite.Overload;
import io.harena.bench.suite.Scopes;
import io.harena.bench.suite.Slots;
import io.harena.bench.suite.Trading;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
  private interface Suite {
    void run(Lab lab) throws IOException;
  }

  private static final Map<String, Suite> SUITES = new LinkedHashMap<>();

  static {
    SUITES.put("pipelines", ByteBufSuites::pipelines);
    SUITES.put("accessors", ByteBufSuites::accessors);
    SUITES.put("gateway", Gateway::run);
    SUITES.put("overload", Overload::run);
    SUITES.put("netty", ByteBufSuites::netty);
    SUITES.put("agent", ByteBufSuites::agent);
    SUITES.put("trading", Trading::run);
    SUITES.put("buckets", HandleSuites::buckets);
    SUITES.put("scopes", Scopes::run);
    SUITES.put("metrics", HandleSuites::metrics);
    SUITES.put("slots", Slots::run);
    SUITES.put("limits", HandleSuites::limits);
    SUITES.put("checks", HandleSuites::checks);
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
    System.exit(new CommandLine(new Bench()).execute(args));
  }

  @Override
  public Integer call() throws IOException {
    if (!SUITES.keySet().containsAll(suites)) {
      return refuse(suites + ": the suites are " + SUITES.keySet());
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
      Objects.requireNonNull(SUITES.get(suite)).run(lab);
    }
    boolean allMet = report.summarize();
    return check && !allMet ? 1 : 0;
  }

  private static int refuse(String reason) {
    System.err.println(reason);
    return CommandLine.ExitCode.USAGE;
  }
}
