package io.harena.agent.internal.runtime;

import static org.objectweb.asm.Opcodes.ALOAD;
import static org.objectweb.asm.Opcodes.ARETURN;
import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.CHECKCAST;
import static org.objectweb.asm.Opcodes.DUP;
import static org.objectweb.asm.Opcodes.DUP_X2;
import static org.objectweb.asm.Opcodes.F_SAME1;
import static org.objectweb.asm.Opcodes.ICONST_0;
import static org.objectweb.asm.Opcodes.IFNULL;
import static org.objectweb.asm.Opcodes.ILOAD;
import static org.objectweb.asm.Opcodes.INVOKESPECIAL;
import static org.objectweb.asm.Opcodes.INVOKEVIRTUAL;
import static org.objectweb.asm.Opcodes.LRETURN;
import static org.objectweb.asm.Opcodes.POP;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.FieldVisitor;
import org.objectweb.asm.Label;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.commons.MethodRemapper;
import org.objectweb.asm.commons.SimpleRemapper;

/** Adds a {@link Graft} to Netty's pooled or adaptive allocator, and the calls to it. */
final class AllocatorPatch extends ClassVisitor {
  private static final String GRAFT = "io/harena/agent/internal/runtime/Graft";
  private static final String CONSTRUCTOR = "<init>";
  private static final String ALLOCATE = "newDirectBuffer";
  private static final String COMPOSITE = "compositeDirectBuffer";
  private static final String HELD = "usedDirectMemory";
  private static final String PINNED = "pinnedDirectMemory";

  private final String allocator;
  private final String superclass;
  private final String allocateDescriptor;
  private final List<String> missing = new ArrayList<>(List.of(CONSTRUCTOR, ALLOCATE, HELD));

  private boolean hadGraft;
  private boolean hasComposite;

  private AllocatorPatch(ClassReader original, ClassWriter writer) {
    super(ASM9, writer);
    allocator = original.getClassName();
    superclass = original.getSuperName();
    allocateDescriptor = "(II)L" + allocator.substring(0, allocator.lastIndexOf('/')) + "/ByteBuf;";
  }

  /**
   * Returns null for a namesake or a class that is patched already. Throws for an unknown shape.
   */
  static byte @Nullable [] apply(byte[] bytes) {
    ClassReader original = new ClassReader(bytes);
    if (!original.getSuperName().endsWith("/buffer/AbstractByteBufAllocator")) {
      return null;
    }
    ClassWriter writer = new ClassWriter(original, ClassWriter.COMPUTE_MAXS);
    AllocatorPatch patch = new AllocatorPatch(original, writer);
    original.accept(patch, 0);
    return patch.hadGraft ? null : writer.toByteArray();
  }

  @Override
  public FieldVisitor visitField(
      int access, String name, String descriptor, String signature, Object value) {
    hadGraft |= name.equals(Graft.LINK);
    return super.visitField(access, name, descriptor, signature, value);
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    MethodVisitor code = super.visitMethod(access, name, descriptor, signature, exceptions);
    hasComposite |= name.equals(COMPOSITE);
    if (name.equals(CONSTRUCTOR)) {
      return linking(code, descriptor);
    } else if (name.equals(ALLOCATE) && descriptor.equals(allocateDescriptor)) {
      missing.remove(name);
      return redirecting(code, name, descriptor);
    } else if ((name.equals(HELD) || name.equals(PINNED)) && descriptor.equals("()J")) {
      missing.remove(name);
      return adding(code, name);
    }
    return code;
  }

  /** {@code super(...); harenaLink(alignment);} */
  private MethodVisitor linking(MethodVisitor code, String parameters) {
    return new MethodVisitor(ASM9, code) {
      @Override
      public void visitMethodInsn(int opcode, String owner, String name, String type, boolean itf) {
        super.visitMethodInsn(opcode, owner, name, type, itf);
        if (owner.equals(superclass) && name.equals(CONSTRUCTOR)) {
          missing.remove(CONSTRUCTOR);
          code.visitVarInsn(ALOAD, 0);
          if (parameters.endsWith("IZI)V")) { // The pooled allocator's ends with its alignment.
            code.visitVarInsn(ILOAD, Type.getArgumentCount(parameters));
          } else {
            code.visitInsn(ICONST_0);
          }
          callGraft(code, Graft.LINK, "(I)V");
        }
      }
    };
  }

  /** {@code if ((redirect = harenaRedirect()) != null) return redirect.method(...);} */
  private MethodVisitor redirecting(MethodVisitor code, String method, String descriptor) {
    return new MethodVisitor(ASM9, code) {
      @Override
      public void visitCode() {
        super.visitCode();
        Label nettysOwn = new Label();
        code.visitVarInsn(ALOAD, 0);
        callGraft(code, Graft.REDIRECT, "()Ljava/lang/Object;");
        code.visitInsn(DUP);
        code.visitJumpInsn(IFNULL, nettysOwn);
        code.visitTypeInsn(CHECKCAST, superclass);
        returnCall(code, INVOKEVIRTUAL, method, descriptor);
        code.visitLabel(nettysOwn);
        code.visitFrame(F_SAME1, 0, null, 1, new Object[] {"java/lang/Object"});
        code.visitInsn(POP);
      }
    };
  }

  /** Passes the parameters, which are ints, to the superclass's method on what is on the stack. */
  private void returnCall(MethodVisitor code, int opcode, String method, String descriptor) {
    for (int parameter = 1; parameter <= Type.getArgumentCount(descriptor); parameter++) {
      code.visitVarInsn(ILOAD, parameter);
    }
    code.visitMethodInsn(opcode, superclass, method, descriptor, false);
    code.visitInsn(ARETURN);
  }

  /** Harena's composites pass hints on. Netty's allocators only inherit this method. */
  private void overrideComposite() {
    String descriptor =
        allocateDescriptor.replace("(II)", "(I)").replace("/ByteBuf;", "/CompositeByteBuf;");
    MethodVisitor code =
        redirecting(
            cv.visitMethod(Opcodes.ACC_PUBLIC, COMPOSITE, descriptor, null, null),
            COMPOSITE,
            descriptor);
    code.visitCode();
    code.visitVarInsn(ALOAD, 0);
    returnCall(code, INVOKESPECIAL, COMPOSITE, descriptor);
    code.visitMaxs(0, 0);
    code.visitEnd();
  }

  /** {@code return harenaAdd(figure, method);} */
  private MethodVisitor adding(MethodVisitor code, String method) {
    return new MethodVisitor(ASM9, code) {
      @Override
      public void visitInsn(int opcode) {
        if (opcode == LRETURN) {
          code.visitVarInsn(ALOAD, 0);
          code.visitInsn(DUP_X2); // With the pop, a swap of the figure and this.
          code.visitInsn(POP);
          code.visitLdcInsn(method);
          callGraft(code, Graft.ADD, "(JLjava/lang/String;)J");
        }
        super.visitInsn(opcode);
      }
    };
  }

  private void callGraft(MethodVisitor code, String method, String descriptor) {
    code.visitMethodInsn(INVOKESPECIAL, allocator, method, descriptor, false);
  }

  @Override
  public void visitEnd() {
    if (!missing.isEmpty()) {
      throw new IllegalStateException(allocator.replace('/', '.') + " lacks " + missing);
    }
    if (!hasComposite) {
      overrideComposite();
    }
    byte[] graft = LinkingLoader.classFile(AllocatorPatch.class.getClassLoader(), GRAFT);
    new ClassReader(graft).accept(new GraftCopier(cv), ClassReader.SKIP_DEBUG);
    super.visitEnd();
  }

  /** Passes on the instance members, but for the constructor. */
  private final class GraftCopier extends ClassVisitor {
    private final ClassVisitor target;

    GraftCopier(ClassVisitor target) {
      super(ASM9);
      this.target = target;
    }

    @Override
    public @Nullable FieldVisitor visitField(
        int access, String name, String descriptor, String signature, Object value) {
      if ((access & Opcodes.ACC_STATIC) == 0) {
        target.visitField(access | Opcodes.ACC_SYNTHETIC, name, descriptor, null, null).visitEnd();
      }
      return null;
    }

    @Override
    public @Nullable MethodVisitor visitMethod(
        int access, String name, String descriptor, String signature, String[] exceptions) {
      return name.equals(CONSTRUCTOR)
          ? null
          : new MethodRemapper(
              target.visitMethod(access | Opcodes.ACC_SYNTHETIC, name, descriptor, null, null),
              new SimpleRemapper(ASM9, GRAFT, allocator));
    }
  }
}
