package io.harena.core.internal.source;

import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.lang.reflect.Method;

/**
 * The few methods of {@code sun.misc.Unsafe} that sources need. All but {@link #pageBytes} print a
 * warning on later JDKs, and are for those before 22. A runtime may lack the class.
 */
final class SunUnsafe {
  private static final Class<?> TYPE = Reflection.type("sun.misc.Unsafe");
  private static final Object INSTANCE = instance();

  private SunUnsafe() {}

  private static Object instance() {
    try {
      Field field = TYPE.getDeclaredField("theUnsafe");
      field.setAccessible(true);
      return field.get(null);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JDK lacks sun.misc.Unsafe", e);
    }
  }

  static Method method(String name, Class<?>... parameters) {
    return Reflection.method(TYPE, name, parameters);
  }

  static Object call(Method method, Object... arguments) {
    return Reflection.call(method, INSTANCE, arguments);
  }

  static MethodHandle handle(Method method) {
    return Reflection.handle(method).bindTo(INSTANCE);
  }

  static long offsetOf(Class<?> type, String field) {
    try {
      return (long) call(method("objectFieldOffset", Field.class), type.getDeclaredField(field));
    } catch (NoSuchFieldException e) {
      throw new IllegalStateException("this JDK lacks " + type.getName() + "." + field, e);
    }
  }

  static int pageBytes() {
    return (int) call(method("pageSize"));
  }
}
