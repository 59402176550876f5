package io.harena.core.internal.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LimitTest {
  private static final long MIB = 1 << 20;
  private static final Container POD = new Container(512 * MIB, 384 * MIB);

  @ParameterizedTest
  @CsvSource({
    "0, 0",
    "1048576, 1048576",
    "7B, 7",
    "3k, 3072",
    "512m, 536870912",
    "512Mi, 536870912",
    "+1 GB, 1073741824",
    "2TiB, 2199023255552",
    "9223372036854775807, 9223372036854775807",
    "25%, 134217728",
    "12.5%, 67108864",
    "100%, 536870912",
    "AUTO, 33554432"
  })
  void takesSizesSharesAndAuto(String text, long bytes) {
    assertThat(Limit.parse(text, () -> POD).bytes()).isEqualTo(bytes);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "m",
        "-1g",
        "1.5g",
        "1p",
        "1e9",
        "9223372036854775808",
        "8388608t",
        "0%",
        "100.1%",
        "-5%",
        "%",
        "١٢m"
      })
  void refusesOtherTextAndNamesIt(String text) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Limit.parse(text, () -> POD))
        .withMessageStartingWith("limit '" + text + "'");
  }

  @Test
  void autoRefusesAContainerThatTheHeapFills() {
    assertThat(Limit.parse("auto", () -> new Container(512 * MIB, 400 * MIB)).bytes())
        .isEqualTo(16 * MIB);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Limit.parse("auto", () -> new Container(512 * MIB, 401 * MIB)))
        .withMessageContainingAll("16 MiB", "512 MiB", "401 MiB of heap", "96 MiB for the JVM");
  }

  @Test
  void theHeapAndALimitFitUpToTheContainersSize() {
    assertThat(POD.holdsHeapAnd(128 * MIB)).isTrue();
    assertThat(POD.holdsHeapAnd(128 * MIB + 1)).isFalse();
    assertThat(POD.holdsHeapAnd(Long.MAX_VALUE)).isFalse();
  }
}
