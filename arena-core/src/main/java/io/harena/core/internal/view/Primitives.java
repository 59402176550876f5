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
 * Reads and writes of 1, 2, 4 or 8 bytes in native order, at places that the caller has checked.
 *
 * <p>A {@code ByteBuffer} accessor repeats those checks, at a third of the cost of a whole {@code
 * Block} access. So on x86-64 and AArch64 these use Unsafe: Agrona 2's if it has been given its
 * flag, or else {@code sun.misc.Unsafe} before Java 23, where that prints no warning. Otherwise
 * they use the buffer. Each method is small, to spare the JIT's inlining budget, and offset and
 * index come apart so that they are added as longs, which it can fold into an address.
 */
@SuppressWarnings("ReachabilityFenceUsage") // A finally block would double the bytecodes.
final class Primitives {
  private static final @Nullable Object UNSAFE = findUnsafe();
  static final boolean BY_ADDRESS = UNSAFE != null;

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

  private Primitives() {}

  static byte getByte(Extent extent, int offset, int index) {
    return BY_ADDRESS
        ? getByteAt(extent.memory, extent.address + offset + index)
        : extent.memory.get(offset + index);
  }

  static void putByte(Extent extent, int offset, int index, byte value) {
    if (BY_ADDRESS) {
      putByteAt(extent.memory, extent.address + offset + index, value);
    } else {
      extent.memory.put(offset + index, value);
    }
  }

  static short getShort(Extent extent, int offset, int index) {
    return BY_ADDRESS
        ? getShortAt(extent.memory, extent.address + offset + index)
        : extent.memory.getShort(offset + index);
  }

  static void putShort(Extent extent, int offset, int index, short value) {
    if (BY_ADDRESS) {
      putShortAt(extent.memory, extent.address + offset + index, value);
    } else {
      extent.memory.putShort(offset + index, value);
    }
  }

  static int getInt(Extent extent, int offset, int index) {
    return BY_ADDRESS
        ? getIntAt(extent.memory, extent.address + offset + index)
        : extent.memory.getInt(offset + index);
  }

  static void putInt(Extent extent, int offset, int index, int value) {
    if (BY_ADDRESS) {
      putIntAt(extent.memory, extent.address + offset + index, value);
    } else {
      extent.memory.putInt(offset + index, value);
    }
  }

  static long getLong(Extent extent, int offset, int index) {
    return BY_ADDRESS
        ? getLongAt(extent.memory, extent.address + offset + index)
        : extent.memory.getLong(offset + index);
  }

  static void putLong(Extent extent, int offset, int index, long value) {
    if (BY_ADDRESS) {
      putLongAt(extent.memory, extent.address + offset + index, value);
    } else {
      extent.memory.putLong(offset + index, value);
    }
  }

  private static byte getByteAt(ByteBuffer memory, long address) {
    try {
      byte value = (byte) GET_BYTE.invokeExact(address);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static void putByteAt(ByteBuffer memory, long address, byte value) {
    try {
      PUT_BYTE.invokeExact(address, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static short getShortAt(ByteBuffer memory, long address) {
    try {
      short value = (short) GET_SHORT.invokeExact(address);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static void putShortAt(ByteBuffer memory, long address, short value) {
    try {
      PUT_SHORT.invokeExact(address, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static int getIntAt(ByteBuffer memory, long address) {
    try {
      int value = (int) GET_INT.invokeExact(address);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static void putIntAt(ByteBuffer memory, long address, int value) {
    try {
      PUT_INT.invokeExact(address, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static long getLongAt(ByteBuffer memory, long address) {
    try {
      long value = (long) GET_LONG.invokeExact(address);
      Reference.reachabilityFence(memory);
      return value;
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  private static void putLongAt(ByteBuffer memory, long address, long value) {
    try {
      PUT_LONG.invokeExact(address, value);
      Reference.reachabilityFence(memory);
    } catch (Throwable fault) {
      throw unchecked(fault);
    }
  }

  /** The accessors throw nothing checked, but a fault in a mapping is an {@link InternalError}. */
  private static AssertionError unchecked(Throwable fault) {
    LangUtil.rethrowUnchecked(fault);
    return new AssertionError(fault);
  }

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
}
