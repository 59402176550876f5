package io.harena.bench.peer;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.BumpAllocator;
import io.harena.core.BumpArena;
import io.harena.core.HeapOptions;
import io.harena.core.Scope;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Uses every kind of arena and of Netty buffer, through the call sites that the workloads use, so
 * that the JIT's profiles are those of an application and not of a microbenchmark.
 */
public final class MixedUse {
  private static final int ENTRIES = 64;

  /** Enough for every method on the way to be profiled and compiled. */
  private static final int STEPS = 50_000;

  private MixedUse() {}

  /** Uses each kind briefly, for a look at which classes that loads. */
  public static void main(String[] args) {
    everyKind(2 * ENTRIES);
  }

  static void everyKind() {
    everyKind(STEPS);
  }

  private static void everyKind(int steps) {
    ArenaService service = ArenaService.builder().build();
    List<IntConsumer> uses = new ArrayList<>();
    for (Allocator allocator :
        List.of(
            service.buckets("buckets"),
            service.heap("heap"),
            service.heap(
                "locked", HeapOptions.defaults().withLocking(), ArenaOptions.defaults()))) {
      uses.add(churn(new HandlePeer(allocator, ENTRIES)));
    }
    for (ByteBufAllocator allocator :
        List.of(
            new ArenaByteBufAllocator(service),
            Peers.byteBufAllocator("adaptive"),
            Peers.byteBufAllocator("pooled"),
            UnpooledByteBufAllocator.DEFAULT)) {
      uses.add(churn(new ByteBufPeer(allocator, ENTRIES)));
    }
    uses.add(records(RecordStore.create("slots", ENTRIES)));
    uses.add(records(RecordStore.create("concurrent", ENTRIES)));
    uses.add(bumps(service));
    // In turns, because a method stops being profiled once it is compiled.
    for (int step = 0; step < steps; step++) {
      for (IntConsumer use : uses) {
        use.accept(step);
      }
    }
  }

  static void checkedService() {
    Allocator checked = ArenaService.builder().checked().build().buckets("checked");
    IntStream.range(0, STEPS).forEach(churn(new HandlePeer(checked, ENTRIES)));
  }

  private static int sizeAt(int step) {
    return 16 << (step % 9);
  }

  private static IntConsumer churn(Peer peer) {
    return step -> {
      int entry = step % ENTRIES;
      if (step >= ENTRIES) {
        expect(step - ENTRIES, peer.read(entry));
        peer.free(entry);
      }
      peer.allocate(entry, sizeAt(step), step);
      peer.pair(sizeAt(step + 1), step);
    };
  }

  private static IntConsumer records(RecordStore store) {
    return step -> {
      long key = store.insert(step);
      expect(step, store.read(key));
      store.remove(key);
    };
  }

  private static IntConsumer bumps(ArenaService service) {
    BumpArena confined = service.bump("bump");
    ScopePool pool = service.scopes("scopes");
    ConcurrentBumpArena shared = service.concurrentBump("shared");
    Block block = Block.create();
    return step -> {
      try (Scope scope = confined.scope();
          ScopeGuard guard = pool.open()) {
        for (BumpAllocator allocator : List.of(scope, guard, shared)) {
          allocator.allocate(sizeAt(step), block).putLong(0, step);
          expect(step, block.getLong(0));
        }
      }
      if (step % 4096 == 0) {
        shared.reset();
      }
    };
  }

  private static void expect(long written, long read) {
    if (read != written) {
      throw new IllegalStateException("wrote " + written + " and read " + read);
    }
  }
}
