package io.harena.bench.workload;

import io.harena.bench.Processes;
import io.harena.bench.peer.EventLoopThreads;
import io.harena.bench.peer.Peers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;

/**
 * Runs one memory scenario on a Netty allocator, on an event-loop thread, and prints its figure.
 */
public final class Footprint {
  /** What is measured. */
  public enum Scenario {
    OVERHEAD,
    SURVIVORS,
    BURSTS,
    ENDED_THREADS
  }

  private static final double MIB = 1 << 20;
  private static final long BURST_BYTES = 256 << 20;
  private static final long QUIET_MILLIS = 12_000;

  private final ByteBufAllocator allocator;
  private final SplittableRandom random = new SplittableRandom(1);

  private Footprint(ByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  public static void main(String[] args) throws Exception {
    Footprint footprint = new Footprint(Peers.byteBufAllocator(args[0]));
    FutureTask<Double> task = new FutureTask<>(() -> footprint.measure(Scenario.valueOf(args[1])));
    EventLoopThreads.factory("footprint").newThread(task).start();
    System.out.println(task.get());
  }

  private double measure(Scenario scenario) throws Exception {
    return switch (scenario) {
      case OVERHEAD -> overhead();
      case SURVIVORS -> survivors();
      case BURSTS -> bursts();
      case ENDED_THREADS -> endedThreads();
    };
  }

  /** 16,384 live buffers of 16 B to 128 KiB, after each has been replaced ten times on average. */
  private double overhead() {
    ByteBuf[] live = new ByteBuf[16_384];
    Arrays.setAll(live, i -> allocator.directBuffer(randomSize(128 << 10)));
    for (int step = 0; step < 10 * live.length; step++) {
      int victim = random.nextInt(live.length);
      live[victim].release();
      live[victim] = allocator.directBuffer(randomSize(128 << 10));
    }
    return held() / Stream.of(live).mapToLong(ByteBuf::capacity).sum();
  }

  private double survivors() throws InterruptedException {
    List<ByteBuf> buffers = burst();
    buffers.subList(buffers.size() / 1000, buffers.size()).forEach(ByteBuf::release);
    Thread.sleep(QUIET_MILLIS);
    double held = held() / MIB;
    buffers.subList(0, buffers.size() / 1000).forEach(ByteBuf::release);
    return held;
  }

  private double bursts() throws Exception {
    allocator.directBuffer(16).release();
    double before = Processes.residentMebibytes(ProcessHandle.current());
    for (int round = 0; round < 3; round++) {
      burst().forEach(ByteBuf::release);
    }
    Thread.sleep(QUIET_MILLIS);
    return Processes.residentMebibytes(ProcessHandle.current()) - before;
  }

  private double endedThreads() throws InterruptedException {
    Queue<ByteBuf> left = new ConcurrentLinkedQueue<>();
    for (int i = 0; i < 2000; i++) {
      Thread thread = EventLoopThreads.likeCurrent(() -> left.add(allocator.directBuffer(256)));
      thread.start();
      thread.join();
    }
    double held = held() / MIB;
    left.forEach(ByteBuf::release);
    return held;
  }

  /** Returns 256 MiB of written buffers of 16 B to 16 KiB, in random order. */
  private List<ByteBuf> burst() {
    List<ByteBuf> buffers = new ArrayList<>();
    for (long total = 0; total < BURST_BYTES; ) {
      int size = randomSize(16 << 10);
      buffers.add(allocator.directBuffer(size).writeZero(size));
      total += size;
    }
    Collections.shuffle(buffers, new Random(random.nextLong()));
    return buffers;
  }

  private int randomSize(int max) {
    return Sizes.logUniform(1, 16, max, random)[0];
  }

  private double held() {
    return (double) ((ByteBufAllocatorMetricProvider) allocator).metric().usedDirectMemory();
  }
}
