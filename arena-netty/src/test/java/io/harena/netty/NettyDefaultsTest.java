package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.testing.ChildJvm;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.io.File;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The no-argument allocators, which belong to the process, and so are tried in child JVMs. */
@Tag("any-access")
@Execution(ExecutionMode.CONCURRENT) // They mostly wait for housekeeping.
class NettyDefaultsTest {
  private static final int MIB = 1 << 20;
  private static final String NO_DETECTOR = "-Dio.netty.leakDetection.level=disabled";

  private static String lastLineOf(Class<?> program, String... options) throws Exception {
    return ChildJvm.run(program, options).lines().reduce("", (earlier, later) -> later);
  }

  private static List<ByteBuf> fill(ByteBufAllocator allocator) {
    List<ByteBuf> buffers = new ArrayList<>();
    try {
      while (buffers.size() < 100) {
        buffers.add(allocator.directBuffer(MIB));
      }
    } catch (OutOfMemoryError full) {
      assertThat(full).hasMessageContaining("direct memory");
    }
    return buffers;
  }

  private static void awaitCollecting(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .atMost(Duration.ofSeconds(30))
        .until(
            () -> {
              System.gc();
              return condition.call();
            });
  }

  private static boolean hasHousekeeper() {
    return Thread.getAllStackTraces().keySet().stream()
        .anyMatch(thread -> thread.getName().contains("harena"));
  }

  static final class TwoAllocators {
    public static void main(String[] args) {
      ByteBufAllocator second = new ArenaByteBufAllocator();
      List<ByteBuf> first = fill(new ArenaByteBufAllocator());
      int beside = fill(second).size();
      second.heapBuffer(64 * MIB).release();
      first.forEach(ByteBuf::release);
      System.out.println(first.size() + " " + beside + " " + fill(second).size());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-XX:MaxDirectMemorySize=32m", "-Dio.netty.maxDirectMemory=33554432"})
  void theyShareOneLimitAndPassFreeMemoryToEachOther(String limit) throws Exception {
    assertThat(lastLineOf(TwoAllocators.class, limit)).isEqualTo("32 0 32");
  }

  static final class Preferences {
    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      System.out.println(
          List.of(
                  allocator.buffer(),
                  allocator.buffer(1),
                  allocator.compositeBuffer().writeByte(1),
                  allocator.ioBuffer(),
                  allocator.directBuffer())
              .stream()
              .map(ByteBuf::isDirect)
              .toList());
    }
  }

  @Test
  void noPreferDirectLeavesOnlyIoAndExplicitBuffersDirect() throws Exception {
    assertThat(lastLineOf(Preferences.class, "-Dio.netty.noPreferDirect=true"))
        .isEqualTo("[false, false, false, true, true]");
  }

  static final class Sampling {
    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      Set<ByteBuf> objects = Collections.newSetFromMap(new IdentityHashMap<>());
      for (int i = 0; i < 200_000; i++) {
        ByteBuf buffer = allocator.directBuffer(1);
        objects.add(buffer); // A sampled one is a new object.
        buffer.release();
      }
      System.out.println(objects.size());
    }
  }

  @Test
  void aSamplingIntervalThatWasSetHoldsAllTheTime() throws Exception {
    assertThat(lastLineOf(Sampling.class, "-Dio.netty.leakDetection.samplingInterval=1"))
        .isEqualTo("200000");
  }

  static final class DropOneOfTwo {
    public static void main(String[] args) {
      ByteBufAllocator kept = new ArenaByteBufAllocator();
      ArenaByteBufAllocator dropped = new ArenaByteBufAllocator();
      dropped.arena().reserve(4 * MIB);
      int leaked = fill(dropped).size();
      dropped = null;
      awaitCollecting(
          () -> {
            List<ByteBuf> buffers = fill(kept);
            buffers.forEach(ByteBuf::release);
            return buffers.size() == leaked;
          });
      System.out.println(leaked + " MiB again");
    }
  }

  @Test
  void whatADroppedAllocatorLeakedOrReservedStopsCountingAgainstTheOthers() throws Exception {
    assertThat(ChildJvm.run(DropOneOfTwo.class, "-XX:MaxDirectMemorySize=8m", NO_DETECTOR))
        .contains("8 MiB again");
  }

  static final class DropTheOnlyOne {
    public static void main(String[] args) {
      new ArenaByteBufAllocator().directBuffer(1).release();
      awaitCollecting(() -> !hasHousekeeper());
      System.out.println("ended");
    }
  }

  @Test
  void housekeepingEndsWhenTheLastAllocatorIsCollected() throws Exception {
    assertThat(lastLineOf(DropTheOnlyOne.class)).isEqualTo("ended");
  }

  static final class LargeHeapBuffers {
    public static void main(String[] args) {
      ByteBufAllocator allocator = new ArenaByteBufAllocator();
      allocator.heapBuffer(200 * MIB).release();
      ByteBuf full = allocator.heapBuffer(100 * MIB).writerIndex(100 * MIB);
      System.out.println(full.writeByte(7).getByte(100 * MIB));
    }
  }

  @Test
  void neitherSpareArraysNorRoomToGrowFillTheHeap() throws Exception {
    assertThat(lastLineOf(LargeHeapBuffers.class, "-Xmx280m", "-Xmn8m", "-XX:+UseSerialGC"))
        .isEqualTo("7");
  }

  static final class SleepAndWake {
    public static void main(String[] args) {
      ArenaByteBufAllocator allocator = new ArenaByteBufAllocator();
      ByteBuf last = allocator.directBuffer(100_000); // It leaves its thread's cache empty.
      awaitCollecting(() -> !hasHousekeeper());
      last.release();
      awaitCollecting(() -> allocator.metric().usedDirectMemory() == 0 && !hasHousekeeper());
      System.out.println("returned");
    }
  }

  @Test
  void housekeepingEndsWhenAllIsQuietAndAReleaseStartsItAgain() throws Exception {
    assertThat(lastLineOf(SleepAndWake.class)).isEqualTo("returned");
  }

  /** Before Java 19, housekeeping can take this thread's cache only once it stops running. */
  static final class BusyAfterItsLastRelease {
    public static void main(String[] args) {
      ArenaByteBufAllocator allocator = new ArenaByteBufAllocator();
      allocator.directBuffer(100).release();
      for (long end = System.nanoTime() + 6_000_000_000L; System.nanoTime() < end; ) {
        Thread.onSpinWait();
      }
      await().until(() -> allocator.metric().usedDirectMemory() == 0 && !hasHousekeeper());
      System.out.println("returned");
    }
  }

  @Test
  @Tag("any-netty")
  void housekeepingWaitsForTheCacheOfAThreadThatWasBusy() throws Exception {
    assertThat(lastLineOf(BusyAfterItsLastRelease.class)).isEqualTo("returned");
  }

  /** Keeps its allocator, and a buffer that it never releases, in static fields. */
  public static final class Application implements Runnable {
    static final ByteBufAllocator ALLOCATOR = new ArenaByteBufAllocator();
    static final ByteBuf BANNER = ALLOCATOR.directBuffer(100);

    @Override
    public void run() {
      ALLOCATOR.directBuffer(100).release();
      ALLOCATOR.heapBuffer(100).release();
      ALLOCATOR.directBuffer(5 * MIB).release();
    }
  }

  /** As a container does: Netty and the serving thread are the host's, and outlive the rest. */
  static final class Undeploy {
    public static void main(String[] args) throws Exception {
      // The host starts Netty, which from Java 24 keeps an exception with its first caller's stack.
      ByteBufAllocator.DEFAULT.directBuffer(1).release();
      Reference<ClassLoader> first = deploy();
      deploy(); // The JDK keeps the loader that last ran a record's methods.
      awaitCollecting(() -> first.refersTo(null) && !hasHousekeeper());
      System.out.println("gone");
    }

    private static Reference<ClassLoader> deploy() throws Exception {
      List<URL> path = new ArrayList<>();
      for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
        path.add(Path.of(entry).toUri().toURL());
      }
      ClassLoader allButHarena =
          new ClassLoader() {
            @Override
            protected Class<?> loadClass(String name, boolean resolve)
                throws ClassNotFoundException {
              if (name.startsWith("io.harena.")) {
                throw new ClassNotFoundException(name);
              }
              return super.loadClass(name, resolve);
            }
          };
      try (URLClassLoader loader = new URLClassLoader(path.toArray(URL[]::new), allButHarena)) {
        Class<?> application = loader.loadClass(Application.class.getName());
        assertThat(application.getClassLoader()).isSameAs(loader);
        Thread.currentThread().setContextClassLoader(loader);
        ((Runnable) application.getConstructor().newInstance()).run();
        Thread.currentThread().setContextClassLoader(ClassLoader.getSystemClassLoader());
        return new WeakReference<>(loader);
      }
    }
  }

  @Test
  void undeployingLeavesNoThreadAndNoClassLoader() throws Exception {
    // With any allocator, the stack trace of a sampled buffer that is still live keeps its classes.
    assertThat(lastLineOf(Undeploy.class, NO_DETECTOR)).isEqualTo("gone");
  }
}
