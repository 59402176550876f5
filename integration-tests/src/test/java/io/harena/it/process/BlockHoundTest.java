package io.harena.it.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.support.Allowance;
import io.harena.testing.ChildJvm;
import java.lang.reflect.Method;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class BlockHoundTest {
  /** BlockHound ignores a name that matches nothing. */
  @Test
  @Tag("any-jdk")
  void everyMethodNamedExists() throws Exception {
    for (Allowance each : Allowance.ALL) {
      assertThat(
              Class.forName(each.type(), false, getClass().getClassLoader()).getDeclaredMethods())
          .extracting(Method::getName)
          .as(each.type())
          .contains(each.method());
    }
  }

  @Test
  void onlyTheApplicationsBlockingCallsAreReported() throws Exception {
    String output =
        ChildJvm.run(
            BlockHoundProgram.class,
            "-XX:+AllowRedefinitionToAddDeleteMethods",
            "-Djdk.attach.allowAttachSelf",
            "-XX:TieredStopAtLevel=1",
            "--enable-native-access=ALL-UNNAMED");
    assertThat(output.lines().filter(line -> line.startsWith("blocked in ")))
        .as(output)
        .containsExactly(
            "blocked in a task",
            "blocked in a source",
            "blocked in a reclaim callback",
            "blocked in a leak listener");
  }
}
