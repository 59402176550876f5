package io.harena.agent.internal.runtime;

import static org.objectweb.asm.Opcodes.ALOAD;
import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.INVOKEVIRTUAL;
import static org.objectweb.asm.Opcodes.POP;

import io.harena.core.internal.support.Allowance;
import java.util.ArrayList;
import java.util.List;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;

/**
 * Adds Harena's allowances to Netty's own BlockHound integration. The application cannot see the
 * agent's, and a service file on the system class path would break a BlockHound in a child loader.
 */
final class BlockHoundPatch extends ClassVisitor {
  private static final String BUILDER = "reactor/blockhound/BlockHound$Builder";

  private final List<Allowance> allowances = new ArrayList<>(Allowance.ALL);

  private BlockHoundPatch(ClassWriter writer) {
    super(ASM9, writer);
    allowances.add(Allowance.allow(Switchboard.class.getName(), "connect"));
  }

  static byte[] apply(byte[] bytes) {
    ClassReader original = new ClassReader(bytes);
    ClassWriter writer = new ClassWriter(original, ClassWriter.COMPUTE_MAXS);
    BlockHoundPatch patch = new BlockHoundPatch(writer);
    original.accept(patch, 0);
    patch.loadAllowedClasses();
    return writer.toByteArray();
  }

  /** BlockHound misses a class that loads while it installs, as one of {@link WarmUp}'s could. */
  private void loadAllowedClasses() {
    for (Allowance each : allowances) {
      try {
        Class.forName(each.type(), false, BlockHoundPatch.class.getClassLoader());
      } catch (ClassNotFoundException | LinkageError unloadable) {
        // Then the warm-up cannot load it either.
      }
    }
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    MethodVisitor code = super.visitMethod(access, name, descriptor, signature, exceptions);
    if (!name.equals("applyTo") || !descriptor.equals("(L" + BUILDER + ";)V")) {
      return code;
    }
    return new MethodVisitor(ASM9, code) {
      @Override
      public void visitCode() {
        super.visitCode();
        allowances.forEach(each -> tellBuilder(code, each));
      }
    };
  }

  /** {@code builder.allowBlockingCallsInside(type, method);} */
  private static void tellBuilder(MethodVisitor code, Allowance allowance) {
    code.visitVarInsn(ALOAD, 1);
    code.visitLdcInsn(allowance.type());
    code.visitLdcInsn(allowance.method());
    code.visitMethodInsn(
        INVOKEVIRTUAL,
        BUILDER,
        allowance.allowed() ? "allowBlockingCallsInside" : "disallowBlockingCallsInside",
        "(Ljava/lang/String;Ljava/lang/String;)L" + BUILDER + ";",
        false);
    code.visitInsn(POP);
  }
}
