package io.harena.agent.internal.runtime;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.security.ProtectionDomain;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Finds Netty's pooled and adaptive allocators as they load, under any package, and patches them.
 */
final class NettyTransformer implements ClassFileTransformer {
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
    if (name == null || !isAllocator(name)) {
      return null;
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
}
