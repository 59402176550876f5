package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.internal.monitor.Monitor;
import io.harena.testing.ChildJvm;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import io.netty.util.ResourceLeakDetector.Level;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.logging.Logger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Sampling is random: 1,500 leaks all escape it about once in 30,000 runs, and Netty's in 100,000.
 */
@Tag("any-access")
class LeakDetectionTest {
  private static final int LEAKS = 1500;
  private static final int REQUESTS_PER_LEAK = 1000;
  private static final Logger NETTYS_LOG = Logger.getLogger(ResourceLeakDetector.class.getName());

  /** With a frame that only this kind's reports have. */
  enum Kind {
    DIRECT("ArenaByteBufAllocator.newDirectBuffer"),
    HEAP("ArenaByteBufAllocator.newHeapBuffer"),
    NETTYS_OWN("PooledByteBufAllocator.newDirectBuffer");

    final String frame;

    Kind(String frame) {
      this.frame = frame;
    }
  }

  private final Queue<String> logged = new ConcurrentLinkedQueue<>();
  private final Level level = ResourceLeakDetector.getLevel();
  private final ArenaService service = ArenaService.builder().onLeak(deliberate -> {}).build();
  private final ByteBufAllocator harena = new ArenaByteBufAllocator(service);
  private final ByteBufAllocator pooled = new PooledByteBufAllocator(true);
  private String testName;

  @BeforeEach
  void captureTheLog(TestInfo test) {
    testName = test.getTestMethod().orElseThrow().getName();
    ResourceLeakDetector.setLevel(Level.SIMPLE);
    NETTYS_LOG.setFilter(record -> !logged.add(record.getMessage()));
  }

  @AfterEach
  void restore() {
    ResourceLeakDetector.setLevel(level);
    ByteBufUtil.setLeakListener(null);
    NETTYS_LOG.setFilter(record -> !record.getMessage().contains(getClass().getName()));
    service.close();
  }

  private ByteBuf allocate(Kind kind) {
    return switch (kind) {
      case DIRECT -> harena.directBuffer(64);
      case HEAP -> harena.heapBuffer(64);
      case NETTYS_OWN -> pooled.directBuffer(64);
    };
  }

  private void serve(Kind kind, int requests) {
    for (int i = 0; i < requests; i++) {
      allocate(kind).release();
    }
  }

  private void forgetfulHandler(Kind kind) {
    allocate(kind).writeLong(1);
  }

  private void leak(Kind kind) {
    for (int i = 0; i < LEAKS; i++) {
      serve(kind, REQUESTS_PER_LEAK - 1);
      forgetfulHandler(kind);
    }
  }

  private void awaitReport(Kind kind, Queue<String> reports) {
    await()
        .pollInSameThread()
        .untilAsserted(
            () -> {
              System.gc();
              serve(kind, 2000); // The detector looks at its queue only when it takes a sample.
              assertThat(reports)
                  .anySatisfy(
                      report ->
                          assertThat(report).contains(kind.frame, "forgetfulHandler", testName));
            });
  }

  @ParameterizedTest
  @EnumSource
  void aRareLeakIsLoggedWithItsMethod(Kind kind) {
    leak(kind);
    awaitReport(kind, logged);
  }

  @ParameterizedTest
  @EnumSource
  void soIsOneThatStartsLate(Kind kind) {
    serve(kind, 3_000_000);
    leak(kind);
    awaitReport(kind, logged);
  }

  @ParameterizedTest
  @EnumSource
  void soIsOneInAPoolThatABurstLeftLarge(Kind kind) {
    Stream.generate(() -> allocate(kind)).limit(100_000).toList().forEach(ByteBuf::release);
    serve(kind, 1_000_000);
    leak(kind);
    awaitReport(kind, logged);
  }

  /** By count, a hundred leaks would all go unsampled almost every time. */
  @Test
  void aFewLargeLeaksAreReportedAndCounted() {
    serve(Kind.DIRECT, 200_000);
    for (int i = 0; i < 100; i++) {
      forgetfulHandlerOfLargeBuffers();
      serve(Kind.DIRECT, 200);
    }

    awaitReport(Kind.DIRECT, logged);
    Monitor monitor = Monitor.of(service.budget());
    await().untilAsserted(() -> assertThat(monitor.droppedBuffers()).isBetween(20L, 100L));
  }

  private void forgetfulHandlerOfLargeBuffers() {
    harena.directBuffer(1 << 20);
  }

  /** Tracks all that it is offered, and counts it. */
  public static final class Counting<T> extends ResourceLeakDetector<T> {
    static final AtomicInteger OFFERED = new AtomicInteger();

    public Counting(Class<?> type, int interval) {
      super(type, 1);
    }

    /** Netty 4.1 looks for this one too. */
    public Counting(Class<?> type, int interval, long unused) {
      this(type, interval);
    }

    @Override
    protected Object getInitialHint(String type) {
      OFFERED.incrementAndGet();
      return null;
    }

    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      for (int i = 0; i < 1000; i++) {
        allocator.directBuffer(64).release();
      }
      System.out.println("offered " + OFFERED);
    }
  }

  @Test
  void aCustomDetectorIsOfferedEveryBuffer() throws Exception {
    String property = "-Dio.netty.customResourceLeakDetector=" + Counting.class.getName();
    assertThat(ChildJvm.run(Counting.class, property)).endsWith("offered 1000");
  }

  @Test
  void nettysListenerHearsOfLeaksAndOfNothingElse() {
    Queue<String> heard = new ConcurrentLinkedQueue<>();
    ByteBufUtil.setLeakListener((type, records) -> heard.add(records));
    leak(Kind.DIRECT);
    awaitReport(Kind.DIRECT, heard);
    assertThat(heard)
        .filteredOn(report -> report.contains(testName))
        .allMatch(report -> report.contains("forgetfulHandler"));
  }

  @Test
  void healthyTrafficIsSampledRarelyAndInOneClass() {
    serve(Kind.DIRECT, 500_000);
    // A sampled buffer is a new object. Netty's rate would give 15,000.
    Set<ByteBuf> objects = objectsFrom(() -> allocate(Kind.DIRECT), 2_000_000);
    assertThat(objects.size()).isBetween(20, 400);
    assertThat(objects.stream().map(Object::getClass).distinct()).hasSize(1);
  }

  @Test
  void theOtherLevelsKeepTheirMeaning() {
    serve(Kind.DIRECT, 500_000);
    for (Supplier<ByteBuf> source :
        List.<Supplier<ByteBuf>>of(
            harena::directBuffer, harena::heapBuffer, harena::compositeBuffer)) {
      assertThat(recordingAt(Level.PARANOID, source)).isEqualTo(12_800);
      assertThat(recordingAt(Level.ADVANCED, source)).isBetween(40L, 200L);
      assertThat(recordingAt(Level.DISABLED, source)).isZero();
    }
    assertThat(objectsFrom(harena::directBuffer, 200_000).size()).isLessThan(5);
  }

  private static long recordingAt(Level level, Supplier<ByteBuf> source) {
    ResourceLeakDetector.setLevel(level);
    return objectsFrom(source, 12_800).stream()
        .filter(buffer -> buffer.getClass().getSimpleName().startsWith("AdvancedLeakAware"))
        .count();
  }

  private static Set<ByteBuf> objectsFrom(Supplier<ByteBuf> source, int buffers) {
    Set<ByteBuf> objects = Collections.newSetFromMap(new IdentityHashMap<>());
    for (int i = 0; i < buffers; i++) {
      ByteBuf buffer = source.get();
      objects.add(buffer);
      buffer.release();
    }
    return objects;
  }
}
