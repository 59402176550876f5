package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.agent.programs.BootProgram;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.boot.loader.tools.Library;
import org.springframework.boot.loader.tools.LibraryScope;
import org.springframework.boot.loader.tools.Repackager;

class BootTest {
  private static final String WEBFLUX =
      "spring-(?!boot-loader)|netty-|reactor-|reactive-|micrometer-|jackson-|jakarta.annotation"
          + "|slf4j-|logback-|jul-|commons-logging|snakeyaml|jspecify|prometheus-|HdrH|Latency|"
          + Jars.SHADED_NETTY;
  private static final String SHADED = "io.grpc.netty.shaded.io.netty@app.jar/pooled";

  @TempDir Path directory;

  private AgentJvm startFatJar(String jars) throws Exception {
    Path app = Jars.ofPrograms(directory.resolve("app.jar"), Map.of());
    Repackager repackager = new Repackager(app.toFile());
    repackager.setMainClass(BootProgram.class.getName());
    repackager.repackage(
        libraries -> {
          for (Path jar : Jars.named(jars)) {
            libraries.library(new Library(jar.toFile(), LibraryScope.COMPILE));
          }
        });
    return new AgentJvm(
        List.of(
            AgentJvm.agent(AgentJvm.WATCHED),
            "-jar",
            app.toString(),
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--spring.reactor.netty.shutdown-quiet-period=0s",
            "--management.endpoints.web.exposure.include=prometheus",
            "--harena.limit=1GB"));
  }

  @Test
  @Tag("any-jdk")
  void aFatJarIsServed() throws Exception {
    try (AgentJvm jvm = startFatJar(WEBFLUX)) {
      LibrariesTest.assertServed(jvm, "io.netty@app.jar");
    }
  }

  @Test
  void besideTheStarterThereIsOneLimitAndOneSetOfMeters() throws Exception {
    try (AgentJvm jvm = startFatJar(WEBFLUX + "|arena-|agrona|jctools")) {
      URI actuator = URI.create("http://127.0.0.1:" + jvm.at("work") + "/actuator/prometheus");

      assertThat(jvm.arenas()).containsExactly(SHADED, "netty");
      assertThat(jvm.figure("outsideBytes")).isLessThan(2 << 20);
      assertThat(jvm.dashboard("/page.js")).contains("outsideBytes");
      for (String scrape : List.of(AgentJvm.get(actuator), jvm.dashboard("/metrics"))) {
        assertThat(scrape.lines().filter(line -> line.startsWith("harena_service_limit_bytes")))
            .containsExactly("harena_service_limit_bytes{service=\"harena\"} 6.7108864E7");
        assertThat(scrape)
            .contains(
                "harena_arena_used_bytes{arena=\"" + SHADED + "\",service=\"harena\"} 3145728")
            .contains("harena_arena_used_bytes{arena=\"netty\"", "harena_service_outside_bytes");
      }

      jvm.resume().at("closed");
      assertThat(jvm.figure("outsideBytes")).as("the kept buffer").isGreaterThan(8 << 20);
      jvm.resume().at("rest");
      assertThat(jvm.arenas()).as("back in the agent's own service").containsExactly(SHADED);
      jvm.finish();
      assertThat(jvm.warnings()).isEmpty();
      assertThat(jvm.output().lines().filter(line -> line.contains("io.harena:")))
          .singleElement()
          .asString()
          .contains("harena.limit is ignored");
    }
  }
}
