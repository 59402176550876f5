package io.harena.bench.peer;

import io.harena.core.Allocator;
import io.harena.core.Block;
import org.jspecify.annotations.Nullable;

/** A Harena allocator, through handles and the checked view. */
final class HandlePeer implements Peer {
  private final Allocator allocator;
  private final Block writer = Block.create();
  private @Nullable Block reader;
  private final long[] table;

  HandlePeer(Allocator allocator, int entries) {
    this.allocator = allocator;
    this.table = new long[entries];
  }

  @Override
  public void pair(int size, long value) {
    Allocator allocator = this.allocator;
    Block writer = this.writer;
    long handle = allocator.allocate(size, writer);
    writer.putLong(0, value);
    allocator.free(handle);
  }

  @Override
  public void allocate(int entry, int size, long value) {
    long handle = allocator.allocate(size, writer);
    writer.putLong(0, value);
    table[entry] = handle;
  }

  @Override
  public long read(int entry) {
    if (reader == null) {
      reader = Block.create(); // On the reading thread, away from the writer's cache line.
    }
    return allocator.view(table[entry], reader).getLong(0);
  }

  @Override
  public void free(int entry) {
    allocator.free(table[entry]);
  }
}
