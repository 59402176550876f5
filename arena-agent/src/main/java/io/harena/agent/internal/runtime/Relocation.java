package io.harena.agent.internal.runtime;

import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;

/** Points a class at a shaded Netty: at its types, and at its properties, which are renamed too. */
final class Relocation extends Remapper {
  private static final String TYPES = "io/netty/";
  private static final String PROPERTIES = "io.netty.";

  private final String root;

  private Relocation(String root) {
    super(Opcodes.ASM9);
    this.root = root + ".";
  }

  static byte[] apply(byte[] bytes, String root) {
    ClassWriter writer = new ClassWriter(0);
    new ClassReader(bytes).accept(new ClassRemapper(writer, new Relocation(root)), 0);
    return writer.toByteArray();
  }

  @Override
  public String map(String type) {
    return type.startsWith(TYPES) ? root.replace('.', '/') + type.substring(TYPES.length()) : type;
  }

  @Override
  public Object mapValue(Object value) {
    return value instanceof String text && text.startsWith(PROPERTIES)
        ? root + text.substring(PROPERTIES.length())
        : super.mapValue(value);
  }
}
