package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.StalledUploads;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class SheddingTest {
  @Test
  @Tag("both-nettys")
  void theBiggestStalledConnectionIsClosedWithNoHandlerAndNoDetector() throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start(
            "limit=16m,dashboard=0,shed-after=300ms",
            Jars.named(Jars.NETTY + "|netty-transport-4|netty-resolver-4"),
            StalledUploads.class,
            "-Dio.netty.leakDetection.level=disabled")) {
      String biggest = jvm.at("stalled");
      AgentJvm.eventually(() -> assertThat(jvm.figure("usedBytes")).isEqualTo(5 << 20));

      assertThat(jvm.figure("shedConnections")).isOne();
      assertThat(jvm.output()).contains("closed a connection (peer 127.0.0.1:" + biggest + ",");
      jvm.finish();
    }
  }
}
