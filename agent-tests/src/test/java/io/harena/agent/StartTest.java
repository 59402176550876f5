package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.Bystander;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StartTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "limit=512m | -Dio.netty.maxDirectMemory=9999999 | 512 MiB (option limit",
        "limit=25% | -XX:MaxRAM=2g | 512 MiB (option limit, 25% of the container's 2 GiB)",
        "'' | -Dio.netty.maxDirectMemory=33554432 -XX:MaxDirectMemorySize=10m | 32 MiB (-Dio.netty",
        "'' | -Dio.netty.maxDirectMemory=0 -XX:MaxDirectMemorySize=10m | 10 MiB (-XX:MaxDirect",
        "'' | -Dx.io.netty.maxDirectMemory=33554432 -XX:MaxDirectMemorySize=10m | 32 MiB (-Dx.io",
        "'' | -XX:MaxRAM=512m -XX:MaxRAMPercentage=75 | 32 MiB (auto: the container's 512 MiB",
        "'' | -XX:MaxRAM=512m -Xmx512m -XX:+UseG1GC | 512 MiB (the heap's size, because"
      })
  void itPrintsOneLineWithTheLimitAndItsOrigin(String options, String flags, String limit)
      throws Exception {
    try (AgentJvm jvm = AgentJvm.start(options, List.of(), Bystander.class, flags.split(" ", -1))) {
      jvm.finish();
      assertThat(jvm.errorLines())
          .singleElement()
          .asString()
          .startsWith("harena-agent: limit " + limit);
    }
  }

  @Test
  void theApplicationSeesNoLibraryOfTheAgentsAndChoosesItsOwnLogManager() throws Exception {
    try (AgentJvm jvm = AgentJvm.start(AgentJvm.WATCHED, List.of(), Bystander.class)) {
      assertThat(jvm.at("end")).isEqualTo("[java/lang/Object]");
      assertThat(jvm.dashboard("/")).contains("<title>Harena");
      assertThat(jvm.dashboard("/uplot.js")).contains("uPlot");
      assertThat(jvm.dashboard("/metrics"))
          .contains("harena_service_limit_bytes{service=\"harena\"} 6.7108864E7")
          .contains("harena_service_outside_bytes");
      jvm.finish();
      assertThat(jvm.errorLines()).hasSize(1);
    }
  }

  @Test
  void aBadOptionStopsStartUp() throws Exception {
    try (AgentJvm jvm = AgentJvm.start("limit=512m,dashbord=9090", List.of(), Bystander.class)) {
      assertThat(jvm.exitStatus()).isOne();
      assertThat(jvm.output().lines())
          .singleElement()
          .asString()
          .contains("bad option", "dashbord");
    }
  }

  /** As jcmd does in a pod whose JAVA_TOOL_OPTIONS has the agent. */
  @Test
  void aJvmWhosePortIsTakenRunsWithoutTheDashboard() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        AgentJvm jvm =
            AgentJvm.start("dashboard=" + taken.getLocalPort(), List.of(), Bystander.class)) {
      assertThat(jvm.exitStatus()).isZero();
      assertThat(jvm.errorLines())
          .singleElement()
          .asString()
          .contains("limit", "no dashboard", ":" + taken.getLocalPort());
    }
  }

  @Test
  @EnabledForJreRange(max = JRE.JAVA_23, disabledReason = "needs a security manager")
  void underASecurityManagerThatDeniesItTheProgramRuns() throws Exception {
    try (AgentJvm jvm =
        AgentJvm.start("", List.of(), Bystander.Idle.class, "-Djava.security.manager")) {
      assertThat(jvm.exitStatus()).isZero();
      assertThat(jvm.output()).contains("harena-agent: warning: cannot start", "access denied");
    }
  }
}
