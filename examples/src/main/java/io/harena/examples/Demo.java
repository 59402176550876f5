package io.harena.examples;

import io.harena.examples.dashboard.DashboardCommand;
import io.harena.examples.http.HttpCommand;
import io.harena.examples.replay.cli.ReplayCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The demo's command line. Each example is a subcommand. */
@Command(
    name = "demo",
    description = "Runs Harena's examples. With no arguments, replays a generated feed.",
    subcommands = {ReplayCommand.class, HttpCommand.class, DashboardCommand.class})
public final class Demo {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help and exit.")
  boolean help;

  private Demo() {}

  /** Runs one example and exits with its status. */
  public static void main(String[] args) {
    System.exit(execute(commandLine(), args));
  }

  static CommandLine commandLine() {
    // A name that starts with @ is a file to replay, not a list of arguments.
    return new CommandLine(new Demo()).setExpandAtFiles(false);
  }

  static int execute(CommandLine commandLine, String... args) {
    if (args.length > 0) {
      return commandLine.execute(args);
    }
    int status = commandLine.execute("replay");
    commandLine.getOut().println("next: ./demo dashboard --port 8080");
    return status;
  }
}
