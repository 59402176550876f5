package io.harena.it.crash;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.HeapOptions;
import io.harena.core.InvalidHandleException;
import io.harena.core.MemorySource;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.metrics.ArenaMetrics;
import io.harena.testing.ChildJvm;
import io.harena.testing.CountingSource;
import io.harena.testing.Parallel;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.FileChannel;
import java.nio.channels.Pipe;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** A read that is waiting in the kernel when its allocation ends finds its memory still there. */
class BlockedChannelTest {
  private static final int SIZE = 64;

  private static ServiceOptions on(MemorySource source) {
    return ServiceOptions.defaults()
        .withSource(source)
        .withManualHousekeeping()
        .withLeakListener(leak -> {});
  }

  /** A thread that is blocked in a read from a pipe. */
  private static final class Reader {
    final Pipe pipe = Pipe.open();
    final FutureTask<Integer> read;

    Reader(Block block) throws IOException {
      read = new FutureTask<>(() -> block.readFrom(0, pipe.source(), SIZE));
      Thread thread = new Thread(read);
      thread.setDaemon(true);
      thread.start();
      await()
          .pollInterval(Duration.ofMillis(1))
          .until(
              () ->
                  Stream.of(thread.getStackTrace())
                      .anyMatch(frame -> frame.getMethodName().equals("read0")));
    }

    /** A read into unmapped memory would end in an IOException, if not in a crash. */
    void wakeAndExpectRefusal() throws IOException {
      try (Pipe.SinkChannel sink = pipe.sink()) {
        sink.write(ByteBuffer.allocate(SIZE));
        assertThatThrownBy(read::get).hasCauseInstanceOf(IllegalStateException.class);
      } finally {
        pipe.source().close();
      }
    }
  }

  enum Ending {
    FREE_AND_TRIM,
    FREE_AND_CLOSE,
    CLOSE_ARENA,
    CLOSE_SERVICE
  }

  static final class EveryEnding {
    public static void main(String[] args) throws Exception {
      for (MemorySource source : List.of(MemorySource.system(), MemorySource.direct())) {
        for (Kind kind : Kind.values()) {
          for (Ending ending : kind == Kind.NETTY ? new Ending[0] : Ending.values()) {
            endUnderARead(on(source), kind, ending);
            endUnderARead(on(source).withCheckedMode(), kind, ending);
          }
        }
      }
    }

    private static void endUnderARead(ServiceOptions options, Kind kind, Ending ending)
        throws IOException {
      try (ArenaService service = ArenaService.create(options)) {
        Subject subject = kind.open(service, SIZE);
        Piece piece = subject.allocate(SIZE);
        Reader reader = new Reader(((Piece.InBlock) piece).block());
        if (ending == Ending.FREE_AND_TRIM || ending == Ending.FREE_AND_CLOSE) {
          subject.endAll(List.of(piece));
        }
        switch (ending) {
          case FREE_AND_TRIM -> subject.arena().trim();
          case FREE_AND_CLOSE, CLOSE_ARENA -> subject.arena().close();
          case CLOSE_SERVICE -> service.close();
        }
        assertThat(service.budget().heldBytes()).as("%s, %s", kind, ending).isZero();
        System.gc();
        reader.wakeAndExpectRefusal();
      }
    }
  }

  @Test
  void theReadThrowsHoweverItsAllocationEnded() throws Exception {
    assertThat(ChildJvm.runRisky(EveryEnding.class)).isEmpty();
  }

  @Test
  void theSegmentLingersUntilTheLastCallReturns() throws IOException {
    CountingSource source = new CountingSource(Integer.MAX_VALUE, false);
    try (ArenaService service = ArenaService.create(on(source))) {
      MeterRegistry meters = new SimpleMeterRegistry();
      ArenaMetrics.of(service).bindTo(meters);
      Gauge lingering = meters.get("harena.service.lingering").gauge();
      BucketAllocator feed = service.buckets("feed");
      long handle = feed.allocate(SIZE);
      Reader first = new Reader(feed.view(handle, Block.create()));
      Reader last = new Reader(feed.view(handle, Block.create()));

      feed.free(handle);
      feed.trim();
      first.wakeAndExpectRefusal();

      assertThat(feed.stats().heldBytes()).isZero();
      assertThat(lingering.value()).isPositive().isEqualTo((double) source.bytesOut());

      last.pipe.source().close();
      last.pipe.sink().close();

      assertThatThrownBy(last.read::get).hasCauseInstanceOf(AsynchronousCloseException.class);
      assertThat(source.bytesOut()).isZero();
      assertThat(lingering.value()).isZero();
    }
  }

  @Test
  void theNextArenaDoesNotGetAChunkThatIsBeingReadInto() throws IOException {
    try (ArenaService service =
        ArenaService.create(on(new CountingSource(Integer.MAX_VALUE, false)))) {
      Subject closed = Subject.of(service.concurrentBump("closed"));
      Reader reader = new Reader(((Piece.InBlock) closed.allocate(SIZE)).block());
      closed.arena().close();
      Piece next = Subject.of(service.concurrentBump("next")).allocate(SIZE);
      next.fill((byte) 7);

      reader.wakeAndExpectRefusal();

      assertThat(next.isFilledWith((byte) 7)).isTrue();
    }
  }

  /** Reads race with frees and trims, which unmap the segment each time. */
  static final class Race {
    private static final int ROUNDS = 5_000;

    private final AtomicLong handle = new AtomicLong(Allocator.NONE);
    private final AtomicLong reads = new AtomicLong();
    private volatile boolean done;

    public static void main(String[] args) throws Exception {
      CountingSource source = new CountingSource(Integer.MAX_VALUE, false);
      Path path = Files.write(Files.createTempFile("race", ".bin"), new byte[SIZE]);
      try (ArenaService service = ArenaService.create(on(source));
          FileChannel file =
              FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.DELETE_ON_CLOSE)) {
        Allocator heap =
            service.heap("heap", HeapOptions.defaults().withLocking(), ArenaOptions.defaults());
        Race race = new Race();
        Parallel.run(3, thread -> race.run(thread == 0, heap, file));
        assertThat(source.segmentsOut()).isZero();
      }
    }

    private void run(boolean owner, Allocator heap, FileChannel file) throws IOException {
      Block block = Block.create();
      try {
        for (int i = 0; !done && !(owner && i >= ROUNDS && reads.get() >= ROUNDS); i++) {
          if (owner) {
            handle.set(heap.allocate(SIZE));
            heap.view(handle.get(), block).readFrom(0, file, 0, SIZE);
            heap.free(handle.get());
            heap.trim();
          } else {
            tryRead(heap, block, file);
          }
        }
      } finally {
        done = true;
      }
    }

    private void tryRead(Allocator heap, Block block, FileChannel file) throws IOException {
      try {
        heap.view(handle.get(), block).readFrom(0, file, 0, SIZE);
        reads.incrementAndGet();
      } catch (InvalidHandleException | IllegalStateException ended) {
        // The race was lost, cleanly.
      }
    }
  }

  @Test
  void readsThatRaceWithAReleaseNeverFaultAndLoseNoSegment() throws Exception {
    assertThat(ChildJvm.runRisky(Race.class)).isEmpty();
  }
}
