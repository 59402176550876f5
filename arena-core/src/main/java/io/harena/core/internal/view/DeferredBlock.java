package io.harena.core.internal.view;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle;
import java.util.Objects;

/**
 * A block whose primitive accessors are {@link BoundBlock}'s, which C2 inlines only after it has
 * parsed their caller.
 *
 * <p>An access through a {@code ByteBuffer} takes 500 of the 18,000 nodes described at {@link
 * BlockBinding#toRead}, so a codec runs out after 36 fields. But C2 puts off a call through a
 * method handle that is not yet a constant, and inlines it later under a limit that counts only
 * live nodes. The call takes 280 nodes until then, which leaves room for about 65 fields.
 *
 * <p>Only speed depends on this, but a JIT that never inlines the handles makes every access a slow
 * call. Hence {@link io.harena.core.internal.support.Jvm#INLINES_HANDLES_LATE}.
 */
final class DeferredBlock extends BoundBlock {
  private static final VarHandle EXTENTS = MethodHandles.arrayElementVarHandle(Extent[].class);
  private static final VarHandle STATES = MethodHandles.arrayElementVarHandle(long[].class);

  private static final MethodHandle GET_BYTE = inherited("getByte", byte.class, int.class);
  private static final MethodHandle GET_SHORT = inherited("getShort", short.class, int.class);
  private static final MethodHandle GET_INT = inherited("getInt", int.class, int.class);
  private static final MethodHandle GET_LONG = inherited("getLong", long.class, int.class);
  private static final MethodHandle PUT_BYTE =
      inherited("putByte", void.class, int.class, byte.class);
  private static final MethodHandle PUT_SHORT =
      inherited("putShort", void.class, int.class, short.class);
  private static final MethodHandle PUT_INT = inherited("putInt", void.class, int.class, int.class);
  private static final MethodHandle PUT_LONG =
      inherited("putLong", void.class, int.class, long.class);

  private DeferredBlock(boolean readOnly) {
    super(readOnly);
  }

  static BoundBlock of(boolean readOnly) {
    return new DeferredBlock(readOnly);
  }

  /**
   * Returns its argument, which C2's parser no longer sees as a constant: it forgets the value of
   * any variable that a loop assigns. The optimiser then finds the constant and drops the loop.
   */
  @SuppressWarnings("SelfAssignment")
  private static MethodHandle deferred(MethodHandle handle) {
    for (boolean first = true; first; first = false) {
      handle = handle;
    }
    return handle;
  }

  @Override
  public byte getByte(int index) {
    try {
      return (byte) deferred(GET_BYTE).invokeExact(this, index);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putByte(int index, byte value) {
    try {
      deferred(PUT_BYTE).invokeExact(this, index, value);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public short getShort(int index) {
    try {
      return (short) deferred(GET_SHORT).invokeExact(this, index);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putShort(int index, short value) {
    try {
      deferred(PUT_SHORT).invokeExact(this, index, value);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public int getInt(int index) {
    try {
      return (int) deferred(GET_INT).invokeExact(this, index);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putInt(int index, int value) {
    try {
      deferred(PUT_INT).invokeExact(this, index, value);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public long getLong(int index) {
    try {
      return (long) deferred(GET_LONG).invokeExact(this, index);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putLong(int index, long value) {
    try {
      deferred(PUT_LONG).invokeExact(this, index, value);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  /**
   * The inherited check, but for how it reads the arrays. With plain subscripts inlined this late,
   * C2 repeats the checks at each access, and a run of them takes twice as long.
   */
  @Override
  Extent toRead(int index, int more) {
    try {
      Extent extent = (Extent) EXTENTS.get(table, tableIndex);
      if (matches(extent) && index >= 0) {
        Objects.checkIndex(index + more, size);
        return extent;
      }
    } catch (NullPointerException | IndexOutOfBoundsException withLessToSay) {
      // Thrown again below.
    }
    return checkReadSlowly(index, more);
  }

  @Override
  Extent toWrite(int index, int more) {
    try {
      Extent extent = (Extent) EXTENTS.get(table, tableIndex);
      if (matches(extent) && !readOnly && index >= 0) {
        Objects.checkIndex(index + more, size);
        return extent;
      }
    } catch (NullPointerException | IndexOutOfBoundsException withLessToSay) {
      // Thrown again below.
    }
    return checkWriteSlowly(index, more);
  }

  private boolean matches(Extent extent) {
    return (((long) STATES.get(extent.states, stateIndex) ^ liveState) & extent.lifeBits) == 0;
  }

  private static MethodHandle inherited(String name, Class<?> result, Class<?>... parameters) {
    MethodType type = MethodType.methodType(result, parameters);
    try {
      return MethodHandles.lookup().findSpecial(BoundBlock.class, name, type, DeferredBlock.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }
}
