package io.harena.core;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A bump allocator that can also go back: by scopes, to checkpoints, or over its latest allocation.
 * For one thread at a time; hand it to another through any safe publication.
 *
 * <p>While a scope or writer that it opened is open, only that one may allocate: every call here
 * but {@link #alignment} and {@link #owns} throws {@link IllegalStateException}. So nothing meant
 * to last can end up in an inner scope. Only Harena implements this interface, and it may gain
 * methods.
 */
public interface BumpStack extends BumpAllocator {
  /**
   * Allocates with the default alignment and returns the native address, for JNI, FFM or Agrona's
   * {@code UnsafeApi}. This is the fastest way to allocate, and nothing checks what you do with it.
   */
  long allocateAddress(int size);

  /** Opens a scope with the same default alignment. Makes no garbage once warm. */
  Scope scope();

  /** Opens a scope with a default alignment of its own. */
  Scope scope(int alignment);

  /** Opens a scope that has only the {@linkplain #remaining remaining} space, and never grows. */
  Scope subArena();

  /** Marks the present position. The mark lasts until something before it is rewound. */
  long checkpoint();

  /**
   * Ends all allocations made since a checkpoint, which can then be used again.
   *
   * @throws InvalidHandleException if it is stale, or was not taken here
   */
  void rewind(long checkpoint);

  /**
   * Frees the latest allocation, whose block then throws.
   *
   * @return false, having changed nothing, if {@code block} views anything else, if a scope or
   *     checkpoint came after it, or if it has a {@linkplain Block#asReadOnly read-only} twin
   */
  boolean tryFree(Block block);

  /**
   * Grows or shrinks the latest allocation in place, and {@code block} with it.
   *
   * @return false, having changed nothing, where {@link #tryFree} would or if there is no room
   */
  boolean tryResize(Block block, int size);

  /**
   * Starts output of unknown length that will end as one allocation. Makes no garbage once warm, if
   * each writer is closed.
   *
   * <p>A writer that outgrows its chunk is copied to a new one, and the old copy takes up room
   * until the next rewind. {@link BumpWriter#expect} avoids that.
   */
  BumpWriter writer();

  /** Reads a whole file into a new allocation. If that fails, nothing stays allocated. */
  default Block readFile(Path file, Block block) throws IOException {
    try (InputStream in = Files.newInputStream(file);
        BumpWriter out = writer()) {
      out.expect(Files.size(file)); // Only a hint: the file may be a pipe, or still growing.
      in.transferTo(out);
      return out.finish(block);
    }
  }

  /** Returns the bytes left in the present chunk, buffer or range. */
  long remaining();

  /** Tells whether an allocation would fit without taking another segment from the source. */
  boolean fits(int size, int alignment);
}
