package io.harena.agent;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.awaitility.core.ConditionFactory;
import org.awaitility.core.ThrowingRunnable;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** A program under the agent, in a JVM like this one. It stops at each of its checkpoints. */
final class AgentJvm implements AutoCloseable {
  static final String JAR = Path.of("../arena-agent/target/harena-agent.jar").toString();

  /** The options of most tests. */
  static final String WATCHED = "limit=64m,dashboard=0";

  private static final ConditionFactory PATIENTLY =
      await().pollInterval(Duration.ofMillis(25)).atMost(Duration.ofSeconds(90));

  private final Path out = Files.createTempFile("agent", ".out");
  private final Path err = Files.createTempFile("agent", ".err");
  private final Process process;

  /** Takes all the arguments of {@code java}. */
  AgentJvm(List<String> arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.add("-XX:TieredStopAtLevel=1"); // They end before the optimising compiler pays off.
    command.addAll(arguments);
    process =
        new ProcessBuilder(command)
            .redirectOutput(out.toFile())
            .redirectError(err.toFile())
            .start();
  }

  static String agent(String options) {
    return "-javaagent:" + JAR + (options.isEmpty() ? "" : "=" + options);
  }

  static AgentJvm start(String options, List<Path> jars, Class<?> main, String... jvmOptions)
      throws IOException {
    List<Path> classPath = new ArrayList<>(jars);
    classPath.add(Jars.PROGRAMS);
    List<String> arguments = new ArrayList<>(List.of(jvmOptions));
    arguments.addAll(List.of(agent(options), "-cp", Jars.path(classPath), main.getName()));
    return new AgentJvm(arguments);
  }

  /** Waits for a checkpoint, and returns what the program said there. */
  String at(String checkpoint) throws IOException {
    String start = "at " + checkpoint + ": ";
    PATIENTLY.until(() -> !process.isAlive() || lineAfter(start).isPresent());
    assertThat(lineAfter(start)).as(output()).isPresent();
    return lineAfter(start).orElseThrow();
  }

  private Optional<String> lineAfter(String start) throws IOException {
    String written = Files.readString(out);
    return written
        .substring(0, written.lastIndexOf('\n') + 1)
        .lines()
        .filter(line -> line.startsWith(start))
        .map(line -> line.substring(start.length()))
        .findFirst();
  }

  AgentJvm resume() throws IOException {
    process.getOutputStream().write('\n');
    process.getOutputStream().flush();
    return this;
  }

  /** Lets the program run to its end. */
  int exitStatus() throws IOException, InterruptedException {
    process.getOutputStream().close();
    return process.waitFor();
  }

  void finish() throws IOException, InterruptedException {
    assertThat(exitStatus()).as(output()).isZero();
    assertThat(output()).doesNotContain("LEAK", "Exception");
  }

  String output() throws IOException {
    return Files.readString(out) + Files.readString(err);
  }

  List<String> errorLines() throws IOException {
    return Files.readAllLines(err);
  }

  /** Returns what the agent has said since its first line. */
  List<String> warnings() throws IOException {
    return errorLines().stream().filter(line -> line.startsWith("harena-agent:")).skip(1).toList();
  }

  static String get(URI uri) throws IOException {
    try (InputStream in = uri.toURL().openStream()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  String dashboard(String route) throws IOException {
    String line =
        errorLines().stream()
            .filter(each -> each.contains("dashboard at"))
            .findFirst()
            .orElseThrow();
    return get(URI.create(line.substring(line.indexOf("http://"))).resolve(route));
  }

  JsonNode snapshot() throws IOException {
    return JsonMapper.shared().readTree(dashboard("/api/snapshot"));
  }

  long figure(String name) throws IOException {
    return snapshot().get(name).asLong();
  }

  List<String> arenas() throws IOException {
    return snapshot().get("arenas").valueStream().map(each -> each.get("name").asString()).toList();
  }

  static void eventually(ThrowingRunnable assertion) {
    PATIENTLY.untilAsserted(assertion);
  }

  @Override
  public void close() throws IOException {
    process.destroyForcibly();
    Files.delete(out);
    Files.delete(err);
  }
}
