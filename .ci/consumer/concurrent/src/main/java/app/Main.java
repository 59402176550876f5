package app;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ScopeGuard;
import io.harena.core.Block;
import java.util.concurrent.CompletableFuture;
import org.agrona.concurrent.UnsafeBuffer;

/** Shares a service between threads. */
public final class Main {
  public static void main(String[] args) {
    try (ArenaService service = ArenaService.builder().failOnLeak().build()) {
      BucketAllocator feed = service.buckets("feed");
      long message = CompletableFuture.supplyAsync(() -> feed.allocate(2)).join();
      Block block = feed.view(message, Block.create());
      block.putUtf8(0, "ok");
      try (ScopeGuard scope = service.scopes("scratch").open()) {
        System.out.println(scope.copyOf(block.asByteBuffer(), Block.create()).getUtf8(0, 2));
      }
      if (Boolean.getBoolean("wrap") && feed.wrap(message, new UnsafeBuffer()).getByte(0) != 'o') {
        System.out.println("an Agrona buffer shows other bytes");
      }
      feed.free(message);
      service.trim();
    }
  }
}
