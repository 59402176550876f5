package io.harena.it.docs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.InvalidHandleException;
import io.harena.testing.Warns;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Compiles and runs the Java in README.md and docs. A new name that it assumes goes in Fixture. */
class SamplesTest {
  private static final Path ROOT = Path.of("..");

  @TempDir static Path directory;
  private static SampleCompiler compiler;

  @BeforeAll
  static void openCompiler() throws IOException {
    compiler = new SampleCompiler(directory);
  }

  @AfterAll
  static void closeCompiler() throws IOException {
    compiler.close();
  }

  static List<Sample> samples() throws IOException {
    List<Sample> samples = new ArrayList<>(Sample.allIn(ROOT.resolve("README.md")));
    try (Stream<Path> docs = Files.walk(ROOT.resolve("docs"))) {
      for (Path page : docs.filter(file -> file.toString().endsWith(".md")).sorted().toList()) {
        if (!page.endsWith("foreign.md")) { // It needs JDK 22, so arena-foreign tests it.
          samples.addAll(Sample.allIn(page));
        }
      }
    }
    return samples;
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("samples")
  void compilesRunsAndLeaksNothing(Sample sample) throws Exception {
    run(sample);
  }

  @Test
  @Warns("'feed' closed with 8 bytes")
  void samplesThatHaveDriftedFail() throws IOException {
    String page =
        """
        ```java
        feed.allocateAll();
        ```
        ```sh
        not Java
        ```
          ```java
          feed.free(7);
          ```
        ~~~java
        feed.allocate(8);
        ~~~
        """;

    List<Sample> wrong = Sample.allIn(Files.writeString(directory.resolve("wrong.md"), page));

    assertThat(wrong).hasSize(3);
    assertThatThrownBy(() -> run(wrong.get(0)))
        .hasMessageContainingAll("wrong.md:2 does not compile", ".java:2:", "allocateAll");
    assertThatThrownBy(() -> run(wrong.get(1))).isInstanceOf(InvalidHandleException.class);
    assertThatThrownBy(() -> run(wrong.get(2))).hasMessageContaining("8 bytes");
  }

  private static void run(Sample sample) throws Exception {
    PrintStream console = System.out;
    System.setOut(new PrintStream(OutputStream.nullOutputStream())); // Some samples print.
    try (Fixture fixture = compiler.compile(sample).getConstructor().newInstance()) {
      if (sample.code().contains("publication.")) {
        fixture.startAeron(directory.resolve("aeron"));
      }
      if (sample.code().contains("receiveFrom(")) {
        fixture.openWire(directory.resolve("journal"));
      }
      fixture.run();
    } finally {
      System.setOut(console);
    }
  }
}
