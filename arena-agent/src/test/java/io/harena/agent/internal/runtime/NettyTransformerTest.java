package io.harena.agent.internal.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.Opcodes;

/** Classes that cannot be patched. Those that can are in agent-tests, with real JVMs. */
class NettyTransformerTest {
  private static final String NAME = "odd/buffer/PooledByteBufAllocator";

  private final NettyCopies copies = new NettyCopies();
  private final NettyTransformer transformer = new NettyTransformer(AgentOptions.parse(""), copies);

  private static byte[] emptyClass(String superclass) {
    ClassWriter writer = new ClassWriter(0);
    writer.visit(Opcodes.V1_8, Opcodes.ACC_PUBLIC, NAME, null, superclass, null);
    return writer.toByteArray();
  }

  private boolean isLeftWithAWarning(byte[] bytes) {
    assertThat(transformer.transform(null, NAME, null, null, bytes)).isNull();
    return copies.of(null, NAME.replace('/', '.'), null).isLeft();
  }

  @Test
  void aNamesakeIsIgnored() {
    assertThat(isLeftWithAWarning(emptyClass("java/lang/Object"))).isFalse();
  }

  @Test
  void anUnknownShapeIsLeft() {
    assertThat(isLeftWithAWarning(emptyClass("odd/buffer/AbstractByteBufAllocator"))).isTrue();
  }

  /** A tool that redefines a class may start from the bytes that it has now. */
  @Test
  void aClassIsPatchedOnce() {
    byte[] netty =
        LinkingLoader.classFile(
            getClass().getClassLoader(), "io.netty.buffer.PooledByteBufAllocator");
    byte[] patched = AllocatorPatch.apply(netty);

    assertThat(patched).isNotNull();
    assertThat(AllocatorPatch.apply(patched)).isNull();
  }

  @Test
  void aPipelineIsPatchedOnlyForHintsAndNotInAnExcludedCopy() {
    byte[] netty =
        LinkingLoader.classFile(
            getClass().getClassLoader(), "io.netty.channel.DefaultChannelPipeline");
    String name = "shaded/netty/channel/DefaultChannelPipeline";

    assertThat(transform("leak-sampling=true", name, netty)).isNotNull();
    assertThat(transform("", name, netty)).isNull();
    assertThat(transform("leak-sampling=true,exclude=shaded", name, netty)).isNull();
    assertThat(transform("leak-sampling=true", name, emptyClass("java/lang/Object"))).isNull();
  }

  @Test
  void anUnreadableBlockHoundIntegrationIsLeft() {
    String name = "odd/util/internal/Hidden$NettyBlockHoundIntegration";
    assertThat(transform("", name, new byte[3])).isNull();
  }

  private byte[] transform(String options, String name, byte[] bytes) {
    return new NettyTransformer(AgentOptions.parse(options), copies)
        .transform(null, name, null, null, bytes);
  }

  @Test
  void aClassFileFromTheFutureIsLeft() {
    byte[] bytes = emptyClass("java/lang/Object");
    bytes[6] = 1; // The high byte of its version.
    assertThat(isLeftWithAWarning(bytes)).isTrue();
  }
}
