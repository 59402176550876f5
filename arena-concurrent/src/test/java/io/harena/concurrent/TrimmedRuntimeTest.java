package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Allocator;
import io.harena.testing.ChildJvm;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class TrimmedRuntimeTest {
  private static final int MIB = 1 << 20;

  /** Passes every place that would emit a JFR event. */
  static final class EveryEvent {
    public static void main(String[] args) {
      System.out.println("jfr " + ModuleLayer.boot().findModule("jdk.jfr").isPresent());
      try (ArenaService service = ArenaService.builder().limit(MIB).manualHousekeeping().build()) {
        Allocator arena = service.buckets("a");
        AtomicLong cached = new AtomicLong(arena.allocate(MIB));
        System.out.println("refused " + (arena.tryAllocate(MIB) == 0));
        while (service.housekeeper().doWork() == 0) {
          Thread.onSpinWait(); // Until its first tick is due.
        }
        System.out.println(service.budget().pressure());
        service.onReclaim(
            "evict",
            (bytesNeeded, attempt) -> {
              arena.free(cached.getAndSet(0));
              return MIB;
            });
        arena.free(arena.allocate(MIB));
        System.out.println("evicted " + (cached.get() == 0));
      }
    }
  }

  @Test
  void allocationReclaimAndPressureNeedNoFlightRecorder() throws Exception {
    String output =
        ChildJvm.run(EveryEvent.class, "--limit-modules=jdk.management,jdk.unsupported");
    assertThat(output.lines())
        .containsExactly("jfr false", "refused true", "CRITICAL", "evicted true");
  }
}
