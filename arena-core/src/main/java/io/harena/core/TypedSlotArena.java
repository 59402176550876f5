package io.harena.core;

import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;

/**
 * A {@link SlotArena} seen through a flyweight type, with keys that cannot be mixed up with another
 * type's. For one thread at a time.
 *
 * <p>A key is a small heap object. Where even that is too much, use the handles of {@link #slots}.
 *
 * @param <T> a class that reads and writes one record through the {@link Block} that it was given
 */
public final class TypedSlotArena<T> {
  /**
   * A handle that knows its record type. Immutable.
   *
   * @param <T> the flyweight type
   */
  @SuppressWarnings("UnusedTypeParameter") // It is there for the compiler to check.
  public record Key<T>(long handle) {}

  private final SlotArena slots;
  private final Block block = Block.create();
  private final T flyweight;

  /** Wraps an arena, and makes the one flyweight that {@link #get} returns. */
  public TypedSlotArena(SlotArena slots, Function<Block, T> flyweightOn) {
    this.slots = Objects.requireNonNull(slots, "slots");
    this.flyweight = flyweightOn.apply(block);
  }

  /** As {@link SlotArena#allocate}. */
  public Key<T> allocate() {
    return new Key<>(slots.allocate());
  }

  /** Points the flyweight at a record and returns it. The next call moves it again. */
  public T get(Key<T> key) {
    slots.view(key.handle, block);
    return flyweight;
  }

  /** As {@link SlotArena#contains}. */
  public boolean contains(Key<T> key) {
    return slots.contains(key.handle);
  }

  /** As {@link SlotArena#free}. */
  public boolean free(Key<T> key) {
    return slots.free(key.handle);
  }

  /** Passes each live record to {@code action}, which may free it. */
  public void forEach(BiConsumer<Key<T>, T> action) {
    for (long handle = slots.next(Allocator.NONE);
        handle != Allocator.NONE;
        handle = slots.next(handle)) {
      Key<T> key = new Key<>(handle);
      action.accept(key, get(key));
    }
  }

  /** Returns the arena beneath. */
  public SlotArena slots() {
    return slots;
  }
}
