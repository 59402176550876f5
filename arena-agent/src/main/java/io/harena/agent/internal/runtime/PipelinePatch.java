package io.harena.agent.internal.runtime;

import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.ICONST_1;
import static org.objectweb.asm.Opcodes.POP;
import static org.objectweb.asm.Opcodes.PUTFIELD;

import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;

/**
 * Makes Netty's pipeline touch each message with its handler's context, from which holders get
 * their names. By itself it does so only if the leak detector is enabled.
 */
final class PipelinePatch extends ClassVisitor {
  private boolean found;

  private PipelinePatch(ClassWriter writer) {
    super(ASM9, writer);
  }

  /** Returns null for a namesake, such as Netty 3's. */
  static byte @Nullable [] apply(byte[] bytes) {
    ClassReader original = new ClassReader(bytes);
    ClassWriter writer = new ClassWriter(original, 0);
    PipelinePatch patch = new PipelinePatch(writer);
    original.accept(patch, 0);
    return patch.found ? writer.toByteArray() : null;
  }

  /** {@code touch = true;} */
  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    MethodVisitor code = super.visitMethod(access, name, descriptor, signature, exceptions);
    return new MethodVisitor(ASM9, code) {
      @Override
      public void visitFieldInsn(int opcode, String owner, String field, String type) {
        if (opcode == PUTFIELD && field.equals("touch") && type.equals("Z")) {
          found = true;
          code.visitInsn(POP);
          code.visitInsn(ICONST_1);
        }
        super.visitFieldInsn(opcode, owner, field, type);
      }
    };
  }
}
