package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;

/** Collects the reports of Netty's leak detector, which also sees heap and composite buffers. */
final class NettyLeaks {
  private static final Queue<String> REPORTS = new ConcurrentLinkedQueue<>();

  private NettyLeaks() {}

  static void watch() {
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.PARANOID);
    ByteBufUtil.setLeakListener((type, records) -> REPORTS.add(records));
  }

  /** Returns a report for each buffer that was dropped unreleased since the last call. */
  static List<String> drain() throws InterruptedException {
    // Once the second round's reference is queued, all those of the first are.
    collectGarbage();
    collectGarbage();
    // The detector reads its queue only when it tracks a new buffer.
    UnpooledByteBufAllocator.DEFAULT.directBuffer(1).release();
    return Stream.generate(REPORTS::poll).takeWhile(Objects::nonNull).toList();
  }

  private static void collectGarbage() throws InterruptedException {
    ReferenceQueue<Object> queue = new ReferenceQueue<>();
    Reference<Object> sentinel = new WeakReference<>(new Object(), queue);
    System.gc();
    assertThat((Object) queue.remove(10_000)).as("the collected sentinel").isSameAs(sentinel);
  }
}
