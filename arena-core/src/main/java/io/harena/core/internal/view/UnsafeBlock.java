package io.harena.core.internal.view;

import io.harena.core.internal.support.Jvm;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import org.agrona.LangUtil;
import org.jspecify.annotations.Nullable;

/**
 * A block that reads and writes its primitives by address.
 *
 * <p>A {@code ByteBuffer} accessor repeats the checks that the block has made, and doubles the
 * bytecodes of an access. So on x86-64 and AArch64 blocks use Unsafe: Agrona 2's if it has been
 * given its flag, or else {@code sun.misc.Unsafe} before Java 23, where that prints no warning.
 *
 * <p>The choice is a subclass because the JIT charges a branch on a constant, and its dead side, to
 * the budget described at {@link #toRead}. Offset and index are added as longs, which it can fold
 * into an address.
 */
@SuppressWarnings("ReachabilityFenceUsage") // A finally block would double the bytecodes.
final class UnsafeBlock extends BoundBlock {
  private static final @Nullable Object UNSAFE = Finder.UNSAFE;

  private static final MethodHandle GET_BYTE = accessor("getByte", byte.class, long.class);
  private static final MethodHandle GET_SHORT = accessor("getShort", short.class, long.class);
  private static final MethodHandle GET_INT = accessor("getInt", int.class, long.class);
  private static final MethodHandle GET_LONG = accessor("getLong", long.class, long.class);
  private static final MethodHandle PUT_BYTE =
      accessor("putByte", void.class, long.class, byte.class);
  private static final MethodHandle PUT_SHORT =
      accessor("putShort", void.class, long.class, short.class);
  private static final MethodHandle PUT_INT = accessor("putInt", void.class, long.class, int.class);
  private static final MethodHandle PUT_LONG =
      accessor("putLong", void.class, long.class, long.class);

  private UnsafeBlock(boolean readOnly) {
    super(readOnly);
  }

  static BoundBlock of(boolean readOnly) {
    return new UnsafeBlock(readOnly);
  }

  @Override
  public byte getByte(int index) {
    Extent extent = toRead(index, 0);
    ByteBuffer memory = extent.memory;
    try {
      byte value = (byte) GET_BYTE.invokeExact(extent.address + offset + index);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putByte(int index, byte value) {
    Extent extent = toWrite(index, 0);
    ByteBuffer memory = extent.memory;
    try {
      PUT_BYTE.invokeExact(extent.address + offset + index, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public short getShort(int index) {
    Extent extent = toRead(index, 1);
    ByteBuffer memory = extent.memory;
    try {
      short value = (short) GET_SHORT.invokeExact(extent.address + offset + index);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putShort(int index, short value) {
    Extent extent = toWrite(index, 1);
    ByteBuffer memory = extent.memory;
    try {
      PUT_SHORT.invokeExact(extent.address + offset + index, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public int getInt(int index) {
    Extent extent = toRead(index, 3);
    ByteBuffer memory = extent.memory;
    try {
      int value = (int) GET_INT.invokeExact(extent.address + offset + index);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putInt(int index, int value) {
    Extent extent = toWrite(index, 3);
    ByteBuffer memory = extent.memory;
    try {
      PUT_INT.invokeExact(extent.address + offset + index, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public long getLong(int index) {
    Extent extent = toRead(index, 7);
    ByteBuffer memory = extent.memory;
    try {
      long value = (long) GET_LONG.invokeExact(extent.address + offset + index);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  @Override
  public void putLong(int index, long value) {
    Extent extent = toWrite(index, 7);
    ByteBuffer memory = extent.memory;
    try {
      PUT_LONG.invokeExact(extent.address + offset + index, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static MethodHandle accessor(String name, Class<?> result, Class<?>... parameters) {
    MethodType type = MethodType.methodType(result, parameters);
    try {
      return UNSAFE == null
          ? MethodHandles.empty(type)
          : UNSAFE instanceof Class<?> api
              ? MethodHandles.lookup().findStatic(api, name, type)
              : MethodHandles.lookup().bind(UNSAFE, name, type);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** A class of its own, so that asking does not load {@link UnsafeBlock}. */
  static final class Finder {
    static final @Nullable Object UNSAFE = findUnsafe();

    private Finder() {}

    /** Returns Agrona's class of static accessors, the JDK's instance, or null. */
    private static @Nullable Object findUnsafe() {
      if (!Jvm.allowsUnalignedAccess()) {
        return null;
      }
      Module agrona = LangUtil.class.getModule();
      Class<?> api = Class.forName(agrona, "org.agrona.UnsafeApi"); // Null in Agrona 1.
      if (api != null && Jvm.opensInternalUnsafeTo(agrona)) {
        return api;
      } else if (Jvm.UNSAFE_MAY_WARN) {
        return null;
      }
      try {
        Field instance = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
        instance.setAccessible(true);
        return instance.get(null);
      } catch (ReflectiveOperationException | SecurityException withheld) {
        return null;
      }
    }
  }
}
