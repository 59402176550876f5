package io.harena.caller;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.core.AllocationSite;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.Leak;
import java.io.InputStream;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LeakTest {
  private final List<Leak> leaks = new ArrayList<>();
  private final ArenaService.Builder builder =
      ArenaService.builder().manualHousekeeping().onLeak(leaks::add);

  @Test
  void closeCanBeMadeToThrowForEveryLeakThereHasBeen() {
    ArenaService service = builder.failOnLeak().build();
    service.buckets("early").allocate(10);
    service.buckets("early").close();
    service.heap("late").allocate(20);
    assertThatThrownBy(service::close)
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContainingAll("'early' closed with 10 bytes", "'late' closed with 20 bytes");
    assertThat(service.budget().heldBytes()).isZero();
    assertThat(leaks).hasSize(2);
    service.close();
    builder.build().close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void samplingFindsARareLeakAmongBusyTrafficOfTheSameSize(boolean heap) {
    try (ArenaService service = builder.sampleLeaks().build()) {
      Allocator arena = heap ? service.heap("busy") : service.buckets("busy");
      long before = arena.allocate(8);
      assertThat(arena.liveSites()).extracting(AllocationSite::bytes).containsExactly(8L);
      arena.free(before);
      await()
          .pollInterval(Duration.ofMillis(1))
          .until(
              () -> {
                service.housekeeper().doWork();
                for (int i = 1; i <= 1000; i++) {
                  arena.free(arena.allocate(64));
                  if (i % 10 == 0) {
                    leak(arena);
                  }
                }
                return !arena.liveSites().isEmpty();
              });
    }
    assertThat(leaks.get(0).sites())
        .extracting(site -> site.stack().get(0).getMethodName())
        .containsOnly("leak");
  }

  public static final class Plugin implements Consumer<Allocator> {
    @Override
    public void accept(Allocator arena) {
      arena.allocate(8);
    }
  }

  @Test
  void aSampleDoesNotKeepItsCallersClassLoaded() throws Exception {
    try (ArenaService service = builder.sampleLeaks().build()) {
      Reference<ClassLoader> loader = runPlugin(service.buckets("shared"));
      await()
          .until(
              () -> {
                service.housekeeper().doWork();
                System.gc();
                return loader.refersTo(null);
              });
    }
    assertThat(leaks.get(0).sites().get(0).stack().get(0).getMethodName()).isEqualTo("accept");
  }

  @SuppressWarnings("unchecked")
  private static Reference<ClassLoader> runPlugin(Allocator arena) throws Exception {
    byte[] bytes;
    try (InputStream in = LeakTest.class.getResourceAsStream("LeakTest$Plugin.class")) {
      bytes = in.readAllBytes();
    }
    var loader =
        new ClassLoader(LeakTest.class.getClassLoader()) {
          final Class<?> plugin = defineClass(null, bytes, 0, bytes.length);
        };
    ((Consumer<Allocator>) loader.plugin.getConstructor().newInstance()).accept(arena);
    return new WeakReference<>(loader);
  }

  private static void leak(Allocator arena) {
    arena.allocate(64);
  }

  @Test
  void aFewSamplesAreScaledToAnEstimate() {
    try (ArenaService service = builder.sampleLeaks().build()) {
      BucketAllocator arena = service.buckets("many");
      IntStream.range(0, 500_000).forEach(i -> leak(arena));
      assertThat(arena.liveSites().get(0).allocations()).isBetween(200_000L, 505_000L);
      assertThat(arena.liveSites().get(0).bytes()).isBetween(200_000L * 64, 505_000L * 64);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOwnedBufferIsFreedOnceNothingCanReachIt(boolean checked) {
    try (ArenaService service = (checked ? builder.checked() : builder).build()) {
      BucketAllocator arena = service.buckets("owned");
      Block kept = arena.allocateOwned(8).block();
      kept.putLong(0, 7);
      arena.allocateOwned(100);
      OwnedBuffer closed = arena.allocateOwned(1000);
      closed.close();
      closed.close();
      assertThat(closed.block().isLive()).isFalse();
      await()
          .pollInSameThread()
          .until(
              () -> {
                System.gc();
                service.housekeeper().doWork();
                return !leaks.isEmpty();
              });
      assertThat(leaks)
          .extracting(Leak::bytes, leak -> leak.sites().size())
          .containsExactly(tuple(100L, checked ? 1 : 0));
      assertThat(service.snapshot().leakedAllocations()).isOne();
      assertThat(arena.stats().usedBytes()).isEqualTo(8);
      assertThat(kept.getLong(0)).isEqualTo(7);
      OwnedBuffer late = arena.allocateOwned(1);
      arena.close();
      late.close();
    }
  }
}
