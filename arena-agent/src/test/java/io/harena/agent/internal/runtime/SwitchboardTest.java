package io.harena.agent.internal.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaService;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class SwitchboardTest {
  private Link link;

  @Test
  void aFailureDoesNotCloseTheArenaThatARacingThreadConnected() {
    try (ArenaService service = ArenaService.builder().build()) {
      AtomicBoolean first = new AtomicBoolean(true);
      Host host =
          new Host(
              getClass().getClassLoader(),
              () -> {
                if (first.getAndSet(false)) {
                  CompletableFuture.supplyAsync(link).join();
                  throw new IllegalStateException("planned");
                }
                return service;
              });
      NettyCopy copy = new NettyCopies().of(PooledByteBufAllocator.class);
      link =
          new Link(
              new Switchboard(host, null),
              copy,
              PooledByteBufAllocator.class,
              PooledByteBufAllocator.DEFAULT);

      assertThat(((ByteBufAllocator) link.get()).directBuffer(5 << 20).release()).isTrue();
      assertThat(copy.isLeft()).isFalse();
    }
  }
}
