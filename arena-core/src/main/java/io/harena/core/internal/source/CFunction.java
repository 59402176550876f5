package io.harena.core.internal.source;

import static io.harena.core.internal.source.Reflection.method;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.util.Optional;

/** A function of the C library whose arguments and result are each an int or a long. */
record CFunction(String name, MethodHandle handle) {
  static CFunction bind(String name, Class<?> result, Class<?>... parameters) {
    Class<?> linkerType = foreign("Linker");
    Object linker = Reflection.call(method(linkerType, "nativeLinker"), null);
    Object library = Reflection.call(method(linkerType, "defaultLookup"), linker);
    Method find = method(foreign("SymbolLookup"), "find", String.class);
    Object symbol =
        ((Optional<?>) Reflection.call(find, library, name))
            .orElseThrow(() -> new UnsupportedOperationException("the C library lacks " + name));

    Object noOptions = Array.newInstance(foreign("Linker$Option"), 0);
    Method downcall =
        method(
            linkerType,
            "downcallHandle",
            foreign("MemorySegment"),
            foreign("FunctionDescriptor"),
            noOptions.getClass());
    Object handle =
        Reflection.call(downcall, linker, symbol, descriptor(result, parameters), noOptions);
    return new CFunction(name, (MethodHandle) handle);
  }

  private static Object descriptor(Class<?> result, Class<?>[] parameters) {
    Class<?> layoutType = foreign("MemoryLayout");
    Object layouts = Array.newInstance(layoutType, parameters.length);
    for (int i = 0; i < parameters.length; i++) {
      Array.set(layouts, i, layout(parameters[i]));
    }
    Method of = method(foreign("FunctionDescriptor"), "of", layoutType, layouts.getClass());
    return Reflection.call(of, null, layout(result), layouts);
  }

  private static Object layout(Class<?> type) {
    String field = type == long.class ? "JAVA_LONG" : "JAVA_INT";
    try {
      return foreign("ValueLayout").getField(field).get(null);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JDK lacks ValueLayout." + field, e);
    }
  }

  private static Class<?> foreign(String name) {
    return Reflection.type("java.lang.foreign." + name);
  }

  long call(Object... arguments) {
    try {
      return ((Number) handle.invokeWithArguments(arguments)).longValue();
    } catch (RuntimeException | Error unchecked) {
      throw unchecked;
    } catch (Throwable e) {
      throw new IllegalStateException(name + " failed", e);
    }
  }
}
