package io.harena.core.internal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.util.Set;
import org.agrona.LangUtil;
import org.agrona.UnsafeApi;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes of 1, 2, 4 or 8 bytes in native order, at places that the caller has checked.
 *
 * <p>A {@code ByteBuffer} accessor repeats those checks, at a third of the cost of a whole {@code
 * Block} access. So these go by address wherever that needs no flag and prints no warning, or
 * Agrona has been given its flag. The width is a constant at every call, and the JIT keeps one
 * case.
 */
public final class Primitives {
  private static final @Nullable Object UNSAFE = findUnsafe();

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

  /** Reads at an index of {@code memory}, whose first byte is at {@code address}. */
  public static long get(ByteBuffer memory, long address, int index, int width) {
    if (UNSAFE == null) {
      return switch (width) {
        case Byte.BYTES -> memory.get(index);
        case Short.BYTES -> memory.getShort(index);
        case Integer.BYTES -> memory.getInt(index);
        default -> memory.getLong(index);
      };
    }
    try {
      return switch (width) {
        case Byte.BYTES -> (byte) GET_BYTE.invokeExact(address + index);
        case Short.BYTES -> (short) GET_SHORT.invokeExact(address + index);
        case Integer.BYTES -> (int) GET_INT.invokeExact(address + index);
        default -> (long) GET_LONG.invokeExact(address + index);
      };
    } catch (Throwable fault) {
      LangUtil.rethrowUnchecked(fault);
      return 0;
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  /** Writes the low bytes of {@code value}, as {@link #get} reads. */
  public static void put(ByteBuffer memory, long address, int index, int width, long value) {
    if (UNSAFE == null) {
      switch (width) {
        case Byte.BYTES -> memory.put(index, (byte) value);
        case Short.BYTES -> memory.putShort(index, (short) value);
        case Integer.BYTES -> memory.putInt(index, (int) value);
        default -> memory.putLong(index, value);
      }
      return;
    }
    try {
      switch (width) {
        case Byte.BYTES -> {
          PUT_BYTE.invokeExact(address + index, (byte) value);
        }
        case Short.BYTES -> {
          PUT_SHORT.invokeExact(address + index, (short) value);
        }
        case Integer.BYTES -> {
          PUT_INT.invokeExact(address + index, (int) value);
        }
        default -> {
          PUT_LONG.invokeExact(address + index, value);
        }
      }
    } catch (Throwable fault) {
      LangUtil.rethrowUnchecked(fault);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  /** Returns Agrona's class of static accessors, the JDK's instance, or null. */
  private static @Nullable Object findUnsafe() {
    if (!Set.of("amd64", "x86_64", "aarch64").contains(System.getProperty("os.arch", ""))) {
      return null; // Others may fault on an unaligned address.
    } else if (Object.class.getModule().isOpen("jdk.internal.misc", UnsafeApi.class.getModule())) {
      return UnsafeApi.class;
    } else if (Runtime.version().feature() >= 23) {
      return null; // It warns, or can be told to.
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
