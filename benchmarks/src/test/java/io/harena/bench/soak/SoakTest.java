package io.harena.bench.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine;

class SoakTest {
  private final StringWriter output = new StringWriter();

  private int run(Soak soak, String minutes) {
    PrintWriter writer = new PrintWriter(output);
    return new CommandLine(soak).setOut(writer).setErr(writer).execute("--minutes", minutes);
  }

  @Test
  void aSoundRunReportsItsFiguresAndHoldsNothingAtTheEnd() {
    assertThat(run(new Soak(), "0.02")).as("%s", output).isZero();
    assertThat(output.toString())
        .containsPattern("operations +[1-9]")
        .containsPattern("relocations +\\d")
        .containsPattern("errors +0")
        .contains("refusals", "RSS", " 0 at the end");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "buckets",
        "compacted",
        "heap",
        "locking-heap",
        "slots",
        "concurrent-slots",
        "bump",
        "concurrent-bump",
        "scopes",
        "netty"
      })
  void oneFlippedBitFailsTheRun(String victim) {
    AtomicInteger writes = new AtomicInteger();
    AtomicInteger size = new AtomicInteger();
    Soak soak =
        new Soak(
            (arena, bytes) -> {
              if (arena.equals(victim) && writes.incrementAndGet() == 100) {
                size.set(bytes.capacity());
                bytes.put(size.get() - 1, (byte) (bytes.get(size.get() - 1) ^ 1));
              }
            });
    assertThat(run(soak, "1")).isOne();
    assertThat(output.toString())
        .contains(victim + ": byte " + (size.get() - 1) + " of " + size + " is corrupt");
  }

  @Test
  void aCounterThatDisagreesIsAFault() {
    try (ArenaService service = ArenaService.builder().build()) {
      Faults faults = new Faults();
      Allocator allocator = service.buckets("a");
      allocator.free(allocator.allocate(8));
      new Ledger(allocator, faults, bytes -> {}).audit();
      assertThat(faults.list())
          .extracting(Throwable::getMessage)
          .containsExactly("a: allocations is 1, not 0", "a: frees is 1, not 0");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "-1", "NaN", "Infinity", "soon"})
  void aBadDurationIsAUsageError(String minutes) {
    assertThat(run(new Soak(), minutes)).isEqualTo(CommandLine.ExitCode.USAGE);
    assertThat(output.toString()).contains("--minutes", minutes);
  }
}
