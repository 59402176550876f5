package io.harena.bench;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.Dashboard;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;

/**
 * What a Netty allocator holds, and how long it takes to say who holds it. The scenarios mostly
 * wait, so they run as the set-up, side by side.
 */
final class Footprint {
  private static final double MIB = 1 << 20;
  private static final long QUIET_MILLIS = 12_000;
  private static final Random RANDOM = new Random(1);

  /** What must stay reachable while it is measured. */
  private static final List<Object> KEPT = new ArrayList<>();

  static double heldMebibytes(ByteBufAllocator allocator) {
    return (double) ((ByteBufAllocatorMetricProvider) allocator).metric().usedDirectMemory() / MIB;
  }

  /** 16,384 live buffers of 16 B to 128 KiB, after each has been replaced ten times on average. */
  static Row.Turn overhead(Contender contender) {
    ByteBufAllocator allocator = Table.byteBufAllocator(contender.peer());
    ByteBuf[] live = new ByteBuf[16_384];
    Arrays.setAll(live, i -> allocator.directBuffer(Churn.logUniform(i, 128 << 10)));
    for (int step = live.length; step < 11 * live.length; step++) {
      int victim = Churn.scatter(step, live.length);
      live[victim].release();
      live[victim] = allocator.directBuffer(Churn.logUniform(step, 128 << 10));
    }
    KEPT.add(live);
    double asked = Stream.of(live).mapToDouble(ByteBuf::capacity).sum();
    return () -> Map.of("held, B", heldMebibytes(allocator) * MIB / asked);
  }

  static Row.Turn survivors(Contender contender) throws InterruptedException {
    ByteBufAllocator allocator = Table.byteBufAllocator(contender.peer());
    List<ByteBuf> buffers = burst(allocator);
    buffers.subList(buffers.size() / 1000, buffers.size()).forEach(ByteBuf::release);
    KEPT.add(buffers);
    Thread.sleep(QUIET_MILLIS);
    return () -> Map.of("held, MiB", heldMebibytes(allocator));
  }

  static Row.Turn bursts(Contender contender) throws IOException, InterruptedException {
    ByteBufAllocator allocator = Table.byteBufAllocator(contender.peer());
    KEPT.add(allocator);
    allocator.directBuffer(16).release();
    double before = Processes.residentMebibytes();
    for (int round = 0; round < 3; round++) {
      burst(allocator).forEach(ByteBuf::release);
    }
    Thread.sleep(QUIET_MILLIS);
    return () -> Map.of("RSS, MiB", Processes.residentMebibytes() - before);
  }

  static Row.Turn ended(Contender contender) throws InterruptedException {
    ByteBufAllocator allocator = Table.byteBufAllocator(contender.peer());
    for (int i = 0; i < 2000; i++) {
      Thread thread = contender.newThread(() -> KEPT.add(allocator.directBuffer(256)));
      thread.start();
      thread.join();
    }
    return () -> Map.of("held, MiB", heldMebibytes(allocator));
  }

  /** Returns 256 MiB of written buffers of 16 B to 16 KiB, in random order. */
  private static List<ByteBuf> burst(ByteBufAllocator allocator) {
    List<ByteBuf> buffers = new ArrayList<>();
    for (long total = 0; total < 256 << 20; ) {
      int size = Churn.logUniform(buffers.size(), 16 << 10);
      buffers.add(allocator.directBuffer(size).writeZero(size));
      total += size;
    }
    Collections.shuffle(buffers, RANDOM);
    return buffers;
  }

  /** {@code /api/holders} for a million buffers, on 10,000 connections and with 1,000 tags. */
  static Row.Turn holders(Contender contender) throws IOException {
    ArenaService service = Table.service();
    Dashboard dashboard = Dashboard.start(service, 0);
    millisOfReport(dashboard); // Starts the client, and is of no buffer.
    ByteBufAllocator allocator = new ArenaByteBufAllocator(service);
    for (int connection = 0; connection < 10_000; connection++) {
      EmbeddedChannel channel = new EmbeddedChannel(new ChannelInboundHandlerAdapter());
      String tag = ("tag " + connection % 1000).intern();
      KEPT.add(channel);
      for (int i = 0; i < 100; i++) {
        KEPT.add(allocator.directBuffer(64).touch(channel.pipeline().firstContext()).touch(tag));
      }
    }
    double first = millisOfReport(dashboard);
    return () -> Map.of("first, ms", first, "later, ms", millisOfReport(dashboard));
  }

  private static double millisOfReport(Dashboard dashboard) throws IOException {
    long start = System.nanoTime();
    try (InputStream json = dashboard.uri().resolve("/api/holders").toURL().openStream()) {
      json.readAllBytes();
    }
    return (double) (System.nanoTime() - start) / 1e6;
  }
}
