package io.harena.examples.replay.lobster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.examples.replay.FeedException;
import java.io.ByteArrayInputStream;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NumbersTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          34200              | 34200000000000
          34200,25           | 34200250000000
          34200.123456789987 | 34200123456789
          3.420025E+04       | 34200250000000
          5e-3               | 5000000
          """)
  void readsSecondsAsNanoseconds(String time, long nanos) {
    assertThat(nanosOf(time)).isEqualTo(nanos);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-1", "e", "1e", "1e99", "1e2.5", "1.2.3", "99999999999"})
  void refusesOtherTimes(String time) {
    assertThatThrownBy(() -> nanosOf(time))
        .isInstanceOf(FeedException.class)
        .hasMessageStartingWith("line 1: time '" + time + "'");
  }

  private static long nanosOf(String time) {
    byte[] row = (time + ";1;7;10;100;1").getBytes(StandardCharsets.UTF_8);
    LineReader line =
        new LineReader(new TextDecoder(new ByteArrayInputStream(row), StandardCharsets.UTF_8));
    line.next();
    Cells cells = new Cells(line);
    cells.splitAtBestSeparator();
    return new Numbers(cells, new Layout()).nanos(Column.TIME);
  }
}
