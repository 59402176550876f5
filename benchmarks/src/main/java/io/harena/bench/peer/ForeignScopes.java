package io.harena.bench.peer;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.function.Consumer;
import org.agrona.LangUtil;

/** FFM's allocators, through constant method handles, which the JIT inlines as it would calls. */
final class ForeignScopes {
  private static final MethodHandle OF_CONFINED;
  private static final MethodHandle SLICING;
  private static final MethodHandle ALLOCATE;
  private static final MethodHandle SET_LONG;

  static {
    try {
      Class<?> arena = Class.forName("java.lang.foreign.Arena");
      Class<?> allocator = Class.forName("java.lang.foreign.SegmentAllocator");
      Class<?> segment = Class.forName("java.lang.foreign.MemorySegment");
      var javaLong = Class.forName("java.lang.foreign.ValueLayout").getField("JAVA_LONG");
      MethodHandles.Lookup lookup = MethodHandles.publicLookup();
      OF_CONFINED = erased(lookup.unreflect(arena.getMethod("ofConfined")));
      SLICING = erased(lookup.unreflect(allocator.getMethod("slicingAllocator", segment)));
      ALLOCATE = erased(lookup.unreflect(allocator.getMethod("allocate", long.class, long.class)));
      MethodHandle set =
          lookup.unreflect(segment.getMethod("set", javaLong.getType(), long.class, long.class));
      SET_LONG = erased(MethodHandles.insertArguments(set, 1, javaLong.get(null)));
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private ForeignScopes() {}

  private static MethodHandle erased(MethodHandle handle) {
    return handle.asType(handle.type().erase());
  }

  static void confined(int[] sizes) {
    try (AutoCloseable arena = (AutoCloseable) (Object) OF_CONFINED.invokeExact()) {
      fill(arena, sizes);
    } catch (Throwable e) {
      LangUtil.rethrowUnchecked(e);
    }
  }

  static Consumer<int[]> slicing() {
    try {
      Object memory = ALLOCATE.invokeExact((Object) OF_CONFINED.invokeExact(), 64L << 10, 8L);
      return sizes -> slice(memory, sizes);
    } catch (Throwable e) {
      throw new IllegalStateException(e);
    }
  }

  private static void slice(Object memory, int[] sizes) {
    try {
      fill((Object) SLICING.invokeExact(memory), sizes);
    } catch (Throwable e) {
      LangUtil.rethrowUnchecked(e);
    }
  }

  private static void fill(Object allocator, int[] sizes) throws Throwable {
    for (int size : sizes) {
      Object segment = ALLOCATE.invokeExact(allocator, (long) size, 8L);
      SET_LONG.invokeExact(segment, 0L, (long) size);
    }
  }
}
