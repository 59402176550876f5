package io.harena.examples;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine;

/** One run of the demo inside this JVM. */
record DemoRun(int status, String out, String err) {
  static DemoRun of(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    CommandLine demo = Demo.commandLine().setOut(new PrintWriter(out)).setErr(new PrintWriter(err));
    return new DemoRun(Demo.execute(demo, args), out.toString(), err.toString());
  }

  static DemoRun replay(Path file) {
    return of("replay", file.toString());
  }

  /** Returns the lines that do not depend on timing. */
  List<String> book() {
    return out.lines().takeWhile(line -> !line.startsWith("events per second")).toList();
  }

  double figure(String name) {
    String line = out.lines().filter(l -> l.startsWith(name + ": ")).findFirst().orElseThrow();
    return Double.parseDouble(line.substring(name.length() + 2).replace(" ns", ""));
  }
}
