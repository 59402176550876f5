package io.harena.core.internal.arena;

import io.harena.core.internal.diagnostics.Inspection;

/** The skeleton of an arena whose free memory is the spare chunks of a {@link ChunkSupply}. */
public interface ChunkArena extends ManagedArena {
  ChunkSupply supply();

  @Override
  default Account account() {
    return supply().account;
  }

  @Override
  default void reserve(long bytes) {
    supply().reserve(bytes);
  }

  @Override
  default long reservedBytes() {
    return supply().reservedBytes();
  }

  @Override
  default long cachedBytes() {
    return supply().spareBytes();
  }

  @Override
  default long releaseAllFreeMemory() {
    return supply().releaseSpares(0);
  }

  @Override
  default long releaseFreeMemory(boolean ownRequest) {
    return releaseAllFreeMemory();
  }

  @Override
  default long releaseIdleMemory() {
    return supply().releaseIdle();
  }

  @Override
  default void inspect(Inspection inspection) {
    supply().inspect(inspection, 0);
  }
}
