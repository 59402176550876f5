package io.harena.bench.peer;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.Scope;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.function.Consumer;
import org.agrona.UnsafeApi;
import org.lwjgl.system.MemoryStack;

/**
 * Scoped allocators by name. Each allocates the sizes given, writes to each, and frees them all.
 */
public final class ScopePeers {
  private static final ArenaService SERVICE = ArenaService.builder().build();

  private ScopePeers() {}

  /** Returns a peer for the calling thread. */
  public static Consumer<int[]> create(String name) {
    return switch (name) {
      case "guard" -> guard(SERVICE.scopes("guards"), Block.create());
      case "addresses" -> addresses(BumpArena.create(BumpOptions.defaults()));
      case "lwjgl" -> memoryStack(MemoryStack.stackGet());
      case "adaptive" -> buffers(Peers.byteBufAllocator(name), new ByteBuf[32]);
      case "confined" -> ForeignScopes::confined;
      case "slicing" -> ForeignScopes.slicing();
      default -> throw new IllegalArgumentException("no scope peer '" + name + "'");
    };
  }

  private static Consumer<int[]> guard(ScopePool pool, Block block) {
    return sizes -> {
      try (ScopeGuard scope = pool.open()) {
        for (int size : sizes) {
          scope.allocate(size, block).putLong(0, size);
        }
      }
    };
  }

  private static Consumer<int[]> addresses(BumpArena arena) {
    return sizes -> {
      try (Scope scope = arena.scope()) {
        for (int size : sizes) {
          UnsafeApi.putLong(scope.allocateAddress(size), size);
        }
      }
    };
  }

  private static Consumer<int[]> memoryStack(MemoryStack stack) {
    return sizes -> {
      try (MemoryStack frame = stack.push()) {
        for (int size : sizes) {
          UnsafeApi.putLong(frame.nmalloc(8, size), size);
        }
      }
    };
  }

  private static Consumer<int[]> buffers(ByteBufAllocator allocator, ByteBuf[] live) {
    return sizes -> {
      for (int i = 0; i < sizes.length; i++) {
        live[i] = allocator.directBuffer(sizes[i]).setLongLE(0, sizes[i]);
      }
      for (int i = 0; i < sizes.length; i++) {
        live[i].release();
      }
    };
  }
}
