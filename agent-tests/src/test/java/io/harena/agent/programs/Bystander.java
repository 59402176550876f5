package io.harena.agent.programs;

import java.lang.instrument.Instrumentation;
import java.util.logging.LogManager;
import java.util.stream.Stream;

/** A program with no Netty, which says what it can see of the agent. */
public final class Bystander {
  private Bystander() {}

  public static void main(String[] args) throws Exception {
    System.setProperty("java.util.logging.manager", OwnManager.class.getName());
    Script.check(LogManager.getLogManager() instanceof OwnManager, "logging had started");
    Script.checkpoint(
        "end",
        Stream.of(
                "org/agrona/BitUtil",
                "org/objectweb/asm/ClassReader",
                "io/micrometer/core/instrument/Meter",
                "io/harena/core/Arena",
                "io/harena/netty/ArenaByteBufAllocator",
                "java/lang/Object")
            .filter(name -> ClassLoader.getSystemResource(name + ".class") != null)
            .toList());
  }

  /** Needs no permission. */
  public static final class Idle {
    public static void main(String[] args) {}
  }

  public static final class OwnManager extends LogManager {}

  /** Another agent, which uses Netty before Harena's has started. */
  public static final class EarlyAgent {
    public static void premain(String options, Instrumentation instrumentation) throws Exception {
      Class.forName("io.netty.buffer.PooledByteBufAllocator");
    }
  }
}
