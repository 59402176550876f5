package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaService;
import io.harena.core.ArenaStats;
import io.harena.netty.ArenaByteBufAllocator;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.opentest4j.TestAbortedException;

/** Gives each test a new allocator, and fails the test if it went unused or anything leaked. */
final class Audit implements BeforeEachCallback, AfterEachCallback {
  private final long limit;
  private ArenaService service;
  private ArenaByteBufAllocator allocator;

  Audit() {
    this(1L << 30);
  }

  Audit(long limit) {
    this.limit = limit;
  }

  ArenaByteBufAllocator allocator() {
    return allocator;
  }

  ArenaStats stats() {
    return allocator.arena().stats();
  }

  void begin() {
    NettyLeaks.watch();
    service = ArenaService.builder().limit(limit).onLeak(reportedByEnd -> {}).build();
    allocator = new ArenaByteBufAllocator(service);
  }

  /** Waits for closing channels to release what they hold. */
  void end(Duration patience) throws InterruptedException {
    List<String> reports;
    try {
      Poll.atMost(patience)
          .untilAsserted(
              () -> {
                assertThat(stats().liveAllocations()).as("live allocations").isZero();
                assertThat(stats().usedBytes()).as("live bytes").isZero();
              });
      assertThat(stats().allocations()).as("allocations").isPositive();
    } finally {
      reports = NettyLeaks.drain(); // Even on failure, or the next test would be blamed.
      service.close();
    }
    assertThat(reports).as("Netty's leak reports").isEmpty();
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    begin();
  }

  @Override
  public void afterEach(ExtensionContext context) throws InterruptedException {
    if (context.getExecutionException().orElse(null) instanceof TestAbortedException) {
      service.close();
    } else {
      end(Poll.PATIENCE);
    }
  }
}
