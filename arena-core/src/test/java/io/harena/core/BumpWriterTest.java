package io.harena.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.testing.Garbage;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Numbers, and the reuse of writers. {@link BumpArenaTest} has how their output grows. */
class BumpWriterTest {
  private static final int ROTATION = 256;

  private final ArenaTree tree = ArenaTree.limitedTo(64 << 20);
  private final BumpArena arena = tree.bump("text", BumpOptions.fixedChunks(4096));
  private final Block block = Block.create();

  @AfterEach
  void close() {
    tree.close();
  }

  private String finish(BumpWriter writer) {
    try (writer) {
      return writer.finish(block).getUtf8(0, block.size());
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 7, -7, 10, 99, -100, 58_530, Long.MAX_VALUE, Long.MIN_VALUE})
  void writesWholeAndFixedPointNumbers(long value) {
    assertThat(finish(arena.writer().append(value))).isEqualTo(Long.toString(value));
    for (int scale = 0; scale <= 18; scale++) {
      assertThat(finish(arena.writer().append('\ud83d').appendDecimal(value, scale)))
          .isEqualTo("?" + BigDecimal.valueOf(value, scale).toPlainString());
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, -0.0, 585.33, 1e7, -Double.MIN_NORMAL, Double.NaN})
  void writesADoubleAsTheJdkDoes(double value) {
    assertThat(finish(arena.writer().append(value))).isEqualTo(Double.toString(value));
  }

  @Test
  void aCharacterIsStillNotANumber() {
    Character boxed = 'b';
    assertThat(finish(arena.writer().append('a').append(boxed).append(99))).isEqualTo("ab99");
  }

  @Test
  void aNumberThatIsRefusedLeavesNoDigits() {
    BumpWriter writer = tree.bump("small", BumpOptions.contiguous(4096)).writer();
    writer.write(new byte[4092]);
    assertThatThrownBy(() -> writer.appendDecimal(1, 19))
        .hasMessage("scale 19 is outside the range 0 to 18");
    assertThatThrownBy(() -> writer.appendDecimal(1, -1)).hasMessageContaining("scale -1");
    assertThatThrownBy(() -> writer.append(12_345)).isInstanceOf(ArenaExhaustedException.class);
    assertThat(finish(writer.append(6))).hasSize(4093).endsWith("\0" + 6);
  }

  @Test
  void makesNoGarbageEvenAsItsOutputMoves() {
    byte[] padding = new byte[3000];
    Garbage.assertNoneOnceWarm(
        () -> {
          for (int i = 0; i < 100; i++) {
            try (Scope scope = arena.scope();
                BumpWriter writer = scope.writer()) {
              writer.append("34=").append(i).append("|44=").appendDecimal(-i, 4);
              writer.append("|58=\u20ac\ud83d\ude00").write(padding);
              writer.write(padding);
              writer.finish(block);
            }
          }
        });
  }

  @Test
  void aWriterStartsWithNothingOfTheLastOnes() {
    try (Scope scope = arena.scope()) {
      scope.writer().append("rolled back\ud83d");
    }
    Block first = arena.writer().append("first").finish(Block.create());
    assertThat(finish(arena.writer().append('\ude00'))).isEqualTo("?");
    assertThat(finish(arena.writer())).isEmpty();
    assertThat(first.getUtf8(0, first.size())).isEqualTo("first");
  }

  @Test
  void aWriterThatWasNeverClosedIsNeverReused() {
    List<BumpWriter> kept = new ArrayList<>();
    kept.add(arena.writer());
    kept.get(0).finish(block);
    try (Scope scope = arena.scope()) {
      kept.add(scope.writer());
    }
    for (int i = 0; i < 3 * ROTATION; i++) {
      try (BumpWriter next = arena.writer()) {
        assertThat(next).isNotIn(kept);
      }
    }
    kept.forEach(this::assertHarmless);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aClosedWriterThatIsCalledInTimeStaysHarmless(boolean byClosing) {
    BumpWriter stale = arena.writer();
    stale.close();
    for (int i = 0; i < ROTATION - 1; i++) {
      try (BumpWriter next = arena.writer()) {
        assertThat(next).isNotSameAs(stale);
      }
    }
    if (byClosing) {
      stale.close();
    } else {
      assertThatThrownBy(() -> stale.write(1)).isInstanceOf(IllegalStateException.class);
    }
    for (int i = 0; i < 2 * ROTATION; i++) {
      assertHarmless(stale);
    }
  }

  @Test
  void aCloseFromAReclaimCallbackLeavesTheWaitingWriterOpen() {
    BumpWriter writer = arena.writer().append("kept");
    AtomicInteger calls = new AtomicInteger();
    tree.budget()
        .onReclaim(
            "closer",
            (bytes, attempt) -> {
              calls.incrementAndGet();
              writer.close();
              return 0;
            });
    assertThatThrownBy(() -> writer.expect((64 << 20) - 4))
        .isInstanceOf(ArenaExhaustedException.class);
    assertThat(calls).hasPositiveValue();
    assertThat(finish(writer)).isEqualTo("kept");
  }

  private void assertHarmless(BumpWriter stale) {
    BumpWriter open = arena.writer().append('\ud83d');
    assertThatThrownBy(() -> stale.write(1)).hasMessageContaining("finished, closed");
    assertThatThrownBy(() -> stale.append(1)).hasMessageContaining("finished, closed");
    assertThatThrownBy(() -> stale.finish(block)).hasMessageContaining("finished, closed");
    stale.close();
    assertThat(finish(open.append('\ude00'))).isEqualTo("\ud83d\ude00");
  }
}
