package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.Hoarder;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class HintsTest {
  @Test
  @Tag("any-jdk")
  @Tag("both-nettys")
  void leakSamplingNamesHandlersWithTheDetectorDisabled() throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start(
            AgentJvm.WATCHED + ",leak-sampling=true",
            Jars.named(Jars.NETTY + "|netty-transport-4"),
            Hoarder.class,
            "-Dio.netty.leakDetection.level=disabled")) {
      jvm.at("kept");
      assertThat(jvm.dashboard("/api/holders"))
          .containsPattern("\"handlers\":\\[[^]]*(Hoarder|hoarding)");
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }
}
