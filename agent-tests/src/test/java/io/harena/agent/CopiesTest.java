package io.harena.agent;

import static io.harena.agent.AgentJvm.WATCHED;
import static io.harena.agent.AgentJvm.agent;
import static io.harena.agent.AgentJvm.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.Allocators;
import io.harena.agent.programs.Bystander;
import io.harena.agent.programs.Redeploy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CopiesTest {
  private static final long MIB = 1 << 20;
  private static final List<Path> NETTY = Jars.named(Jars.NETTY);
  private static final List<Path> TWO_COPIES = Jars.named(Jars.NETTY + "|" + Jars.SHADED_NETTY);

  @TempDir Path directory;

  @Test
  @Tag("both-nettys")
  void theNettyIsTheOneThatThisRunIsFor() {
    String version = "-" + System.getProperty("netty.expected", "4.2") + ".";
    assertThat(NETTY).hasSize(2).allMatch(jar -> jar.getFileName().toString().contains(version));
  }

  /** The flags choose among Netty's ways to get memory, which the JVM counts or does not. */
  @ParameterizedTest
  @Tag("both-nettys")
  @ValueSource(
      strings = {
        "-Xverify:all",
        "-Dio.netty.tryReflectionSetAccessible=true --add-opens=java.base/java.nio=ALL-UNNAMED",
        "-Dharena.checked=true -Dio.netty.leakDetection.level=paranoid"
      })
  void itServesPooledDirectBuffersAndCountsTheRestAsOutside(String flags) throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start(WATCHED, NETTY, Allocators.Served.class, flags.split(" ", -1))) {
      jvm.at("live");
      assertThat(jvm.arenas())
          .containsExactly("io.netty/adaptive", "io.netty/pooled", "io.netty/pooled#2");
      assertThat(jvm.figure("usedBytes")).isEqualTo(9 * MIB);
      if (!flags.contains("paranoid")) { // There, Netty's wrapper keeps the hints.
        assertThat(jvm.dashboard("/api/holders"))
            .contains("by way of a composite\",\"bytes\":" + MIB);
      }
      assertThat(jvm.figure("outsideBytes")).isLessThan(MIB);

      assertThat(jvm.resume().at("others")).isEqualTo("false");
      assertThat(jvm.figure("usedBytes")).isZero();
      assertThat(jvm.figure("outsideBytes")).isBetween(16 * MIB, 17 * MIB);
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }

  @Test
  void copiesShareOneLimit() throws Exception {
    try (AgentJvm jvm = AgentJvm.start(WATCHED, TWO_COPIES, Allocators.TwoCopies.class)) {
      assertThat(jvm.at("full")).isEqualTo("4");
      assertThat(jvm.arenas())
          .containsExactly("io.grpc.netty.shaded.io.netty/pooled", "io.netty/pooled");
      assertThat(jvm.resume().at("again")).isEqualTo("true");
      assertThat(jvm.figure("peakBytes")).isBetween(60 * MIB, 64 * MIB);
      jvm.finish();
    }
  }

  @Test
  void anExcludedCopyIsOutsideTheLimit() throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start(WATCHED + ",exclude=io.grpc", TWO_COPIES, Allocators.TwoCopies.class)) {
      assertThat(jvm.at("full")).isEqualTo("12");
      assertThat(jvm.arenas()).containsExactly("io.netty/pooled");
      assertThat(jvm.figure("outsideBytes")).isBetween(40 * MIB, 41 * MIB);
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }

  /** Netty 4.1's modules are automatic, so there the JVM starts without jdk.unsupported. */
  @Test
  @Tag("both-nettys")
  void itServesNettyOnTheModulePath() throws Exception {
    Path programs = Jars.ofPrograms(directory.resolve("programs.jar"), Map.of());
    String main = "programs/" + Allocators.One.class.getName();
    String modules = Jars.path(Stream.concat(NETTY.stream(), Stream.of(programs)).toList());
    try (AgentJvm jvm =
        new AgentJvm(
            List.of(agent(WATCHED), "-p", modules, "--add-modules=io.netty.buffer", "-m", main))) {
      assertThat(jvm.at("end")).isEqualTo("true");
      assertThat(jvm.arenas()).contains("io.netty/pooled");
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }

  @Test
  void anUndeployedApplicationUnloadsAndItsMemoryGoesBack() throws Exception {
    Path lib = Files.createDirectories(directory.resolve("shop/WEB-INF/lib"));
    List<Path> application = new ArrayList<>(List.of(Jars.PROGRAMS));
    for (Path jar : NETTY) {
      application.add(Files.copy(jar, lib.resolve(jar.getFileName())));
    }
    String property = "-Dapplication=" + Jars.path(application);
    String noJfr = "-Dio.netty.jfr.enabled=false"; // Netty's listener never lets its loader go.
    try (AgentJvm jvm = AgentJvm.start(WATCHED, List.of(), Redeploy.class, property, noJfr)) {
      jvm.at("deployed");
      assertThat(jvm.arenas()).containsExactly("io.netty@shop/pooled");

      eventually(() -> assertThat(jvm.resume().arenas()).isEmpty());
      eventually(() -> assertThat(jvm.figure("heldBytes")).isZero());
      eventually(() -> assertThat(jvm.figure("leakedAllocations")).isOne());
      eventually(() -> assertThat(jvm.resume().output()).contains("unloaded: true"));
    }
  }

  @Test
  void racingThreadsGetOneArenaAnAllocatorWhichClosesWhenItIsDropped() throws Exception {
    try (AgentJvm jvm = AgentJvm.start(WATCHED, NETTY, Allocators.ShortLived.class)) {
      jvm.at("kept");
      assertThat(jvm.arenas())
          .containsExactly("io.netty/pooled", "io.netty/pooled#2", "io.netty/pooled#3");

      eventually(() -> assertThat(jvm.resume().arenas()).isEmpty());
      assertThat(jvm.figure("leakedAllocations")).isZero();
      jvm.finish();
    }
  }

  @Test
  void aNettyThatIsTooOldIsLeftWithOneWarning() throws Exception {
    try (Stream<Path> old = Files.list(Path.of("target/old-netty"));
        AgentJvm jvm = AgentJvm.start(WATCHED, old.toList(), Allocators.One.class)) {
      assertLeftAlone(jvm, "older than 4.1.40");
    }
  }

  @Test
  void aNettyThatAnEarlierAgentLoadedIsLeftWithOneWarning() throws Exception {
    Map<String, String> manifest = Map.of("Premain-Class", Bystander.EarlyAgent.class.getName());
    String early = "-javaagent:" + Jars.ofPrograms(directory.resolve("early.jar"), manifest);
    try (AgentJvm jvm = AgentJvm.start(WATCHED, NETTY, Allocators.One.class, early)) {
      assertLeftAlone(jvm, "must come first");
    }
  }

  private static void assertLeftAlone(AgentJvm jvm, String reason) throws Exception {
    assertThat(jvm.at("end")).isEqualTo("false");
    assertThat(jvm.arenas()).isEmpty();
    assertThat(jvm.exitStatus()).isZero();
    assertThat(jvm.warnings()).singleElement().asString().contains("io.netty is left", reason);
    assertThat(jvm.output()).doesNotContainIgnoringCase("leak");
  }

  @Test
  void givenTwiceTheFirstIsInForce() throws Exception {
    try (AgentJvm jvm = AgentJvm.start("limit=1g", NETTY, Allocators.One.class, agent(WATCHED))) {
      assertThat(jvm.at("end")).isEqualTo("true");
      assertThat(jvm.figure("limitBytes")).isEqualTo(64 * MIB);
      jvm.finish();
      assertThat(jvm.warnings()).singleElement().asString().contains("twice");
    }
  }
}
