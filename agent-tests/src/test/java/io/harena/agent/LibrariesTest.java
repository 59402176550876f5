package io.harena.agent;

import static io.harena.agent.AgentJvm.WATCHED;
import static io.harena.agent.AgentJvm.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.ArrowProgram;
import io.harena.agent.programs.AsyncHttpClientProgram;
import io.harena.agent.programs.GrpcProgram;
import io.harena.agent.programs.LettuceProgram;
import io.harena.agent.programs.VertxProgram;
import io.harena.testing.Programs;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Libraries with their defaults, over loopback. Each program checks its own replies. */
class LibrariesTest {
  private static final long MIB = 1 << 20;
  private static final String NETTY_AND_LOGGING = "netty-|slf4j-api|logback-|jspecify";

  /** Takes a program that stops once with its connections open, and once after closing them. */
  static void assertServed(AgentJvm jvm, String copy) throws Exception {
    jvm.at("work");
    assertThat(jvm.arenas()).anyMatch(name -> name.startsWith(copy + "/"));
    assertThat(jvm.figure("peakBytes")).isPositive();
    assertThat(jvm.dashboard("/api/holders")).contains("\"arenas\":[");
    assertThat(jvm.figure("outsideBytes")).isLessThan(2 * MIB);
    jvm.resume().at("rest");
    eventually(() -> assertThat(jvm.figure("liveAllocations")).isZero());
    assertThat(jvm.figure("refusals")).isZero();
    assertThat(jvm.figure("leakedAllocations")).isZero();
    jvm.finish();
    assertThat(jvm.warnings()).isEmpty();
  }

  private static AgentJvm start(String jars, Class<?> main, String... options) throws Exception {
    return AgentJvm.start(WATCHED, Jars.named(jars), main, options);
  }

  @Test
  @Tag("both-nettys")
  void vertx() throws Exception {
    try (AgentJvm jvm = start(NETTY_AND_LOGGING + "|vertx-|jackson-core", VertxProgram.class)) {
      assertThat(jvm.at("work"))
          .contains(System.getProperty("netty.expected") == null ? "core-5." : "core-4.");
      assertServed(jvm, "io.netty");
    }
  }

  @Test
  void shadedGrpc() throws Exception {
    try (AgentJvm jvm = start("grpc-|guava|failureaccess|perfmark|gson", GrpcProgram.class)) {
      assertServed(jvm, "io.grpc.netty.shaded.io.netty");
    }
  }

  @Test
  @Tag("any-jdk")
  void asyncHttpClient() throws Exception {
    String jars = NETTY_AND_LOGGING + "|async-http|jakarta.activation";
    try (AgentJvm jvm = start(jars, AsyncHttpClientProgram.class)) {
      assertServed(jvm, "io.netty");
    }
  }

  @Test
  @Tag("any-jdk")
  void lettuce(@TempDir Path directory) throws Exception {
    String server = Programs.find("redis-server").toString();
    int port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Path log = directory.resolve("log");
    Process redis =
        new ProcessBuilder(server, "--bind", "127.0.0.1", "--port", "" + port, "--save", "")
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      eventually(() -> assertThat(Files.readString(log)).contains("Ready to accept"));
      String jars = NETTY_AND_LOGGING + "|lettuce|redis-|reactor-core|reactive-streams";
      try (AgentJvm jvm = start(jars, LettuceProgram.class, "-Dport=" + port)) {
        jvm.at("work");
        assertThat(jvm.dashboard("/api/holders"))
            .contains("protocol.CommandHandler", "peer 127.0.0.1:" + port);
        assertServed(jvm, "io.netty");
      }
    } finally {
      redis.destroyForcibly().waitFor();
    }
  }

  /** The flags are Arrow's own needs. */
  @Test
  void arrowKeepsNettysBuffersWhileTheRestOfThatNettyIsServed() throws Exception {
    try (AgentJvm jvm =
        start(
            NETTY_AND_LOGGING + "|arrow-",
            ArrowProgram.class,
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "-Dsun.misc.unsafe.memory.access=allow",
            "-Dio.netty.noUnsafe=false")) {
      assertThat(jvm.at("arrow")).isEqualTo("7");
      assertThat(jvm.arenas()).isEmpty();
      assertThat(jvm.figure("outsideBytes")).isGreaterThan(MIB);
      jvm.resume().at("netty");
      assertThat(jvm.arenas()).containsExactly("io.netty/pooled");
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }
}
