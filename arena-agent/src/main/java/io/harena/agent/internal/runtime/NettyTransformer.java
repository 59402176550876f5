package io.harena.agent.internal.runtime;

import io.harena.agent.internal.boot.Premain;
import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.security.ProtectionDomain;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds Netty's pooled and adaptive allocators as they load, under any package, and patches them.
 * So too its BlockHound integration and, if hints are needed, its pipeline.
 */
final class NettyTransformer implements ClassFileTransformer {
  private static final String BLOCKHOUND = "/util/internal/Hidden$NettyBlockHoundIntegration";
  private static final String PIPELINE = "/channel/DefaultChannelPipeline";

  private final AgentOptions options;
  private final NettyCopies copies;

  NettyTransformer(AgentOptions options, NettyCopies copies) {
    this.options = options;
    this.copies = copies;
  }

  void install(Instrumentation instrumentation) {
    instrumentation.addTransformer(this);
    for (Class<?> type : instrumentation.getAllLoadedClasses()) {
      String name = type.getName();
      if (name.endsWith("Allocator") && isAllocator(name.replace('.', '/')) && !isPatched(type)) {
        NettyCopy copy = copies.of(type);
        if (!options.excludes(copy.name)) {
          copy.leave("it was loaded before this agent, which must come first");
        }
      }
    }
  }

  private static boolean isAllocator(String name) {
    return name.endsWith("/buffer/PooledByteBufAllocator")
        || name.endsWith("/buffer/AdaptiveByteBufAllocator");
  }

  private static boolean isPatched(Class<?> type) {
    return Arrays.stream(type.getDeclaredFields())
        .anyMatch(field -> field.getName().equals(Graft.LINK));
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> redefined,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    if (name == null) {
      return null;
    } else if (!isAllocator(name)) {
      return patchOther(loader, name, domain, bytes);
    }
    NettyCopy copy = copies.of(loader, name.replace('/', '.'), domain);
    try {
      // A redefinition may neither gain members nor lose them.
      boolean wanted = redefined == null ? !options.excludes(copy.name) : isPatched(redefined);
      return wanted ? AllocatorPatch.apply(bytes) : null;
    } catch (RuntimeException | LinkageError unknownShape) {
      copy.leave(unknownShape.toString());
      return null;
    }
  }

  /** The limit holds without these patches. They add no member, so a redefinition may have them. */
  private byte @Nullable [] patchOther(
      @Nullable ClassLoader loader, String name, @Nullable ProtectionDomain domain, byte[] bytes) {
    try {
      if (name.endsWith(BLOCKHOUND)) {
        return BlockHoundPatch.apply(bytes);
      } else if (name.endsWith(PIPELINE) && options.needsHints()) {
        String root = name.substring(0, name.length() - PIPELINE.length()).replace('/', '.');
        ClassLoader owner = loader != null ? loader : ClassLoader.getPlatformClassLoader();
        return options.excludes(CopyName.of(owner, root, domain))
            ? null
            : PipelinePatch.apply(bytes);
      }
    } catch (RuntimeException | LinkageError unknownShape) {
      Premain.say("warning: " + name.replace('/', '.') + " is left as it is: " + unknownShape);
    }
    return null;
  }
}
