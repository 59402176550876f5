package io.harena.spring;

import java.io.IOException;
import java.io.InputStream;
import java.lang.StackWalker.StackFrame;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.asm.ClassReader;
import org.springframework.asm.ClassVisitor;
import org.springframework.asm.Label;
import org.springframework.asm.MethodVisitor;
import org.springframework.asm.Opcodes;
import org.springframework.asm.SpringAsmInfo;

/** Finds the application's methods that expect a refusal, from their class files. Thread-safe. */
final class CatchSites {
  /** The types that a refusal has and {@link Refusals#signallable} hides. */
  private static final Set<String> TYPES =
      Set.of(
          Refusals.ERROR.replace('.', '/'),
          "java/lang/OutOfMemoryError",
          "java/lang/VirtualMachineError");

  /** Names with descriptors. Only the JDK's types, so that no class keeps this one's loader. */
  private static final ClassValue<Set<String>> METHODS =
      new ClassValue<>() {
        @Override
        protected Set<String> computeValue(Class<?> type) {
          return isFramework(type) ? Set.of() : read(type);
        }
      };

  private CatchSites() {}

  /** Tells whether the frame's method has a {@code catch} or an {@code instanceof} for one. */
  static boolean expectsRefusal(StackFrame frame) {
    Set<String> methods = METHODS.get(frame.getDeclaringClass());
    return !methods.isEmpty() && methods.contains(frame.getMethodName() + frame.getDescriptor());
  }

  private static boolean isFramework(Class<?> type) {
    String name = type.getName();
    return type.getClassLoader() == null
        || name.startsWith("java.")
        || name.startsWith("reactor.")
        || name.startsWith("org.springframework.")
        || name.contains("io.netty.");
  }

  /** A class with no readable file is most likely a generated proxy, which expects nothing. */
  private static Set<String> read(Class<?> type) {
    Set<String> methods = new HashSet<>();
    String file = "/" + type.getName().replace('.', '/') + ".class";
    try (InputStream in = type.getResourceAsStream(file)) {
      if (in != null) {
        new ClassReader(in)
            .accept(new Finder(methods), ClassReader.SKIP_DEBUG | ClassReader.SKIP_FRAMES);
      }
    } catch (IOException | RuntimeException unreadable) {
      HarenaAutoConfiguration.LOG.debug("cannot read " + file, unreadable);
    }
    return Set.copyOf(methods);
  }

  private static final class Finder extends ClassVisitor {
    private final Set<String> methods;

    Finder(Set<String> methods) {
      super(SpringAsmInfo.ASM_VERSION);
      this.methods = methods;
    }

    @Override
    public MethodVisitor visitMethod(
        int access,
        String name,
        String descriptor,
        @Nullable String signature,
        String @Nullable [] exceptions) {
      return new MethodVisitor(SpringAsmInfo.ASM_VERSION) {
        @Override
        public void visitTryCatchBlock(Label from, Label to, Label handler, @Nullable String type) {
          if (type != null && TYPES.contains(type)) {
            methods.add(name + descriptor);
          }
        }

        @Override
        public void visitTypeInsn(int opcode, String type) {
          if (opcode == Opcodes.INSTANCEOF && TYPES.contains(type)) {
            methods.add(name + descriptor);
          }
        }
      };
    }
  }
}
