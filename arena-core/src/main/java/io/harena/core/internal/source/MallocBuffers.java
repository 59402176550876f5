package io.harena.core.internal.source;

import static io.harena.core.internal.source.SunUnsafe.call;
import static io.harena.core.internal.source.SunUnsafe.method;
import static io.harena.core.internal.source.SunUnsafe.offsetOf;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.ref.Cleaner;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Direct buffers on memory from the C allocator, before Java 22. Of the JDK's insides they need
 * only a buffer's address and capacity. {@code MaxDirectMemorySize} does not count them.
 */
final class MallocBuffers {
  private final Method putLong = method("putLong", Object.class, long.class, long.class);
  private final Method putInt = method("putInt", Object.class, long.class, int.class);
  private final Method free = method("freeMemory", long.class);
  private final long addressOffset = offsetOf(Buffer.class, "address");
  private final long capacityOffset = offsetOf(Buffer.class, "capacity");

  /** {@code piece -> free(piece.getAndSet(0))} */
  private final MethodHandle takeAndFree =
      MethodHandles.filterReturnValue(
          MethodHandles.insertArguments(
              Reflection.handle(Reflection.method(AtomicLong.class, "getAndSet", long.class)),
              1,
              0L),
          SunUnsafe.handle(free));

  /** Returns a new buffer, which every slice and duplicate of it keeps reachable. */
  ByteBuffer at(long address, int bytes) {
    ByteBuffer buffer = ByteBuffer.allocateDirect(0);
    call(putLong, buffer, addressOffset, address);
    call(putInt, buffer, capacityOffset, bytes);
    return buffer.clear();
  }

  /** Frees whatever {@code piece} holds once a buffer is unreachable. Zero stands for nothing. */
  Cleaner.Cleanable freeAfter(ByteBuffer buffer, AtomicLong piece) {
    return Cleaners.SHARED.register(buffer, freeing(piece));
  }

  /**
   * The cleaner's thread keeps its actions reachable. One of our own classes would keep its loader,
   * and so any buffer in a static field there, for good. So this is made of the JDK's alone.
   */
  private Runnable freeing(AtomicLong piece) {
    try {
      // The wrapper's class belongs to the context class loader, so only its handler is kept.
      Runnable wrapper =
          MethodHandleProxies.asInterfaceInstance(Runnable.class, takeAndFree.bindTo(piece));
      return (Runnable)
          Proxy.newProxyInstance(
              ClassLoader.getPlatformClassLoader(),
              new Class<?>[] {Runnable.class},
              Proxy.getInvocationHandler(wrapper));
    } catch (IllegalArgumentException | SecurityException loaderHidesTheJdk) {
      return () -> call(free, piece.getAndSet(0));
    }
  }
}
