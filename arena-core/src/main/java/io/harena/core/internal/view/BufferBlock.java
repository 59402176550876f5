package io.harena.core.internal.view;

/** A block with {@link BoundBlock}'s accessors as they are, for a JVM that suits no other. */
final class BufferBlock extends BoundBlock {
  private BufferBlock(boolean readOnly) {
    super(readOnly);
  }

  static BoundBlock of(boolean readOnly) {
    return new BufferBlock(readOnly);
  }
}
