package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.BlockHoundProgram;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class BlockHoundTest {
  @Test
  @Tag("any-jdk")
  void nonBlockingThreadsAllocateWithNoReport() throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start(
            "limit=16m",
            Jars.named(Jars.NETTY + "|blockhound-"),
            BlockHoundProgram.class,
            "-XX:+AllowRedefinitionToAddDeleteMethods",
            "-Djdk.attach.allowAttachSelf")) {
      assertThat(jvm.at("allocated")).as(jvm.output()).isEqualTo("[]");
      assertThat(jvm.resume().at("parked")).isEqualTo("1");
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
    }
  }
}
