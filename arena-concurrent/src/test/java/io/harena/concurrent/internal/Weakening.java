package io.harena.concurrent.internal;

import io.harena.core.internal.support.AtomicWords;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;

/**
 * Runs a jcstress test's own actors on a copy of Harena in which chosen calls are changed.
 *
 * <p>A call is named by the class and method that make it, and the method called. A name that
 * matches nothing is an error, so a twin cannot outlive the safeguard that it takes out.
 */
public final class Weakening {
  private static final int SPINS = 32;

  private final Map<String, List<Edit>> editsByClass = new HashMap<>();

  /** Leaves out a call, whose result must be unused. */
  public Weakening skip(Class<?> type, String method, String callee) {
    return edit(type, method, callee, (code, call) -> call.skip(code));
  }

  /** Calls the static method of the same name in {@code standIns}, with any receiver first. */
  public Weakening replace(Class<?> type, String method, String callee, Class<?> standIns) {
    Method standIn =
        Arrays.stream(standIns.getDeclaredMethods())
            .filter(candidate -> candidate.getName().equals(callee))
            .findAny()
            .orElseThrow(() -> new IllegalArgumentException(standIns + " has no " + callee));
    String descriptor = Type.getMethodDescriptor(standIn);
    return edit(
        type, method, callee, (code, call) -> callStatic(code, standIns, callee, descriptor));
  }

  /** Turns a CAS on one of an array's words into a check and a store. */
  public Weakening splitCas(Class<?> type, String method) {
    return replace(type, method, "compareAndSet", SplitCas.class);
  }

  /** Widens a race's window. It is no fault: a thread can be held up anywhere. */
  public Weakening lingerBefore(Class<?> type, String method, String callee) {
    return edit(
        type,
        method,
        callee,
        (code, call) -> {
          callStatic(code, Weakening.class, "linger", "()V");
          call.make(code);
        });
  }

  public static void linger() {
    for (int i = 0; i < SPINS; i++) {
      Thread.onSpinWait();
    }
  }

  /** Returns a source of {@code test}'s states in the weakened copy. */
  public Supplier<Sample> applyTo(Class<?> test) {
    try {
      ClassLoader loader = new CopyLoader();
      for (String edited : editsByClass.keySet()) {
        loader.loadClass(edited);
      }
      Class<?> copy = loader.loadClass(test.getName());
      Map<String, Method> actors = new HashMap<>();
      Arrays.stream(copy.getMethods()).forEach(method -> actors.put(method.getName(), method));
      Constructor<?> constructor = copy.getConstructor();
      return () -> new Sample(constructor, actors);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException("cannot copy " + test, e);
    }
  }

  /** One state of the original test. */
  public static final class Sample {
    private final Object state;
    private final Map<String, Method> actors;

    private Sample(Constructor<?> constructor, Map<String, Method> actors) {
      this.actors = actors;
      try {
        state = constructor.newInstance();
      } catch (ReflectiveOperationException e) {
        throw unchecked(e);
      }
    }

    /** Runs an actor or the arbiter, with the result if it takes one. */
    public void run(String actor, Object... result) {
      try {
        actors.get(actor).invoke(state, result);
      } catch (ReflectiveOperationException e) {
        throw unchecked(e);
      }
    }

    /** An actor's exception stays as it is. All else is an error, which no twin takes for one. */
    private static RuntimeException unchecked(ReflectiveOperationException e) {
      if (e instanceof InvocationTargetException && e.getCause() instanceof RuntimeException own) {
        return own;
      }
      throw new LinkageError("cannot run the weakened copy", e);
    }
  }

  /** Called by the copy. */
  public static final class SplitCas {
    private SplitCas() {}

    public static boolean compareAndSet(long[] words, int index, long expected, long value) {
      boolean unchanged = AtomicWords.get(words, index) == expected;
      if (unchanged) {
        linger();
        AtomicWords.set(words, index, value);
      }
      return unchanged;
    }
  }

  private Weakening edit(
      Class<?> type, String method, String callee, BiConsumer<MethodVisitor, Call> instead) {
    editsByClass
        .computeIfAbsent(type.getName(), name -> new ArrayList<>())
        .add(new Edit(method, callee, instead));
    return this;
  }

  private static void callStatic(
      MethodVisitor code, Class<?> owner, String name, String descriptor) {
    code.visitMethodInsn(
        Opcodes.INVOKESTATIC, Type.getInternalName(owner), name, descriptor, false);
  }

  private record Call(
      int opcode, String owner, String name, String descriptor, boolean isInterface) {
    void make(MethodVisitor code) {
      code.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
    }

    void skip(MethodVisitor code) {
      Type[] arguments = Type.getArgumentTypes(descriptor);
      for (int i = arguments.length - 1; i >= 0; i--) {
        code.visitInsn(arguments[i].getSize() == 2 ? Opcodes.POP2 : Opcodes.POP);
      }
      if (opcode != Opcodes.INVOKESTATIC) {
        code.visitInsn(Opcodes.POP);
      }
      for (int i = Type.getReturnType(descriptor).getSize(); i > 0; i--) {
        code.visitInsn(Opcodes.ICONST_0); // For the caller to pop.
      }
    }
  }

  private record Edit(String method, String callee, BiConsumer<MethodVisitor, Call> instead) {
    byte[] applyTo(byte[] original) {
      ClassReader reader = new ClassReader(original);
      Editor editor = new Editor(this);
      reader.accept(editor, 0);
      if (!editor.matched) {
        throw new IllegalArgumentException(
            reader.getClassName() + "." + method + " does not call " + callee);
      }
      return editor.copy.toByteArray();
    }
  }

  private static final class Editor extends ClassVisitor {
    final ClassWriter copy = new ClassWriter(0); // No edit needs more stack.
    private final Edit edit;
    boolean matched;

    Editor(Edit edit) {
      super(Opcodes.ASM9);
      this.edit = edit;
      cv = copy;
    }

    @Override
    public MethodVisitor visitMethod(
        int access, String method, String methodType, String signature, String[] exceptions) {
      MethodVisitor code = super.visitMethod(access, method, methodType, signature, exceptions);
      return new MethodVisitor(Opcodes.ASM9, code) {
        @Override
        public void visitMethodInsn(
            int opcode, String owner, String name, String descriptor, boolean isInterface) {
          Call call = new Call(opcode, owner, name, descriptor, isInterface);
          // A lambda counts as part of the method that it is written in.
          if (name.equals(edit.callee)
              && (method.equals(edit.method) || method.startsWith("lambda$" + edit.method + "$"))) {
            matched = true;
            edit.instead.accept(code, call);
          } else {
            call.make(code);
          }
        }
      };
    }
  }

  private final class CopyLoader extends ClassLoader {
    CopyLoader() {
      super(Weakening.class.getClassLoader());
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      if (!name.startsWith("io.harena.")) {
        return super.loadClass(name, resolve);
      }
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
      try (InputStream original = getResourceAsStream(name.replace('.', '/') + ".class")) {
        if (original == null) {
          throw new ClassNotFoundException(name);
        }
        byte[] bytes = original.readAllBytes();
        for (Edit edit : editsByClass.getOrDefault(name, List.of())) {
          bytes = edit.applyTo(bytes);
        }
        return defineClass(name, bytes, 0, bytes.length);
      } catch (IOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }
  }
}
