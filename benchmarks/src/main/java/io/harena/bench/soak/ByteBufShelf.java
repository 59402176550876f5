package io.harena.bench.soak;

import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ArenaOutOfMemoryError;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Allocates, resizes and releases Netty buffers. */
final class ByteBufShelf extends Shelf<ByteBuf> {
  private final ArenaByteBufAllocator allocator;

  ByteBufShelf(ArenaByteBufAllocator allocator, Ledger ledger) {
    super(ledger);
    this.allocator = allocator;
  }

  private static ByteBuffer bytes(ByteBuf buffer) {
    return buffer.nioBuffer(0, buffer.capacity());
  }

  @Override
  @Nullable Item<ByteBuf> make(SplittableRandom random) {
    int size = size(random);
    try {
      ByteBuf buffer = allocator.directBuffer(size);
      return filled(buffer, bytes(buffer), size, random);
    } catch (ArenaOutOfMemoryError refused) {
      return null;
    }
  }

  @Override
  Item<ByteBuf> rework(Item<ByteBuf> item, SplittableRandom random) {
    int size = size(random);
    if (size == item.contents().size()) {
      return item; // The arena would count nothing.
    }
    try {
      ByteBuf buffer = item.handle().capacity(size);
      ledger.resized(bytes(buffer), item.contents());
      return filled(buffer, bytes(buffer), size, random);
    } catch (ArenaOutOfMemoryError refused) {
      ledger.refusals.increment();
      return item;
    }
  }

  @Override
  void verify(Item<ByteBuf> item) {
    ledger.verify(bytes(item.handle()), item.contents());
  }

  @Override
  void free(ByteBuf buffer) {
    buffer.release();
  }
}
