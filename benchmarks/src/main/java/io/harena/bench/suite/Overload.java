package io.harena.bench.suite;

import io.harena.bench.Contender;
import io.harena.bench.Lab;
import io.harena.bench.Processes;
import io.harena.bench.Row;
import io.harena.bench.Scores;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.timeout.ReadTimeoutHandler;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.logging.LogManager;

/** The {@link Gateway} with 64 MiB, under a siege by {@link Clients} in another process. */
public final class Overload {
  private static final String ANSWERED = "answered, %";
  private static final String PACE = "of pace alone, %";
  private static final String BEFORE = "before, MiB";
  private static final String AFTER = "15 s after, MiB";

  private Overload() {}

  public static void run(Lab lab) throws IOException {
    Contender ours = limited("Harena, with ReadThrottle", "harena");
    Scores scores =
        lab.run(
            Row.offPage("100 bad clients", Overload::siege).in(Row.Schedule.ONCE),
            ours,
            limited("Agent, shedding", "adaptive").with(ByteBufSuites.AGENT + "=shed-after=5s"),
            limited("Netty adaptive", "adaptive"),
            limited("Netty pooled", "pooled"),
            guarded("Netty adaptive, guarded", "adaptive"),
            guarded("Netty pooled, guarded", "pooled"));
    scores.atLeast("good clients " + ANSWERED, scores.by(ANSWERED).median(ours), 99.9);
    scores.atLeast("good clients' pace " + PACE, scores.by(PACE).median(ours), 80);
    double grown = scores.by(AFTER).median(ours) - scores.by(BEFORE).median(ours);
    scores.atMost("MiB still held 15 s after, beyond what was before", grown, 4);
  }

  private static Contender limited(String label, String peer) {
    return Contender.of(label, peer).with("-XX:MaxDirectMemorySize=64m");
  }

  /** At its best: Netty counts the limit itself, so a refusal does not wait for the collector. */
  private static Contender guarded(String label, String peer) {
    return Contender.of(label, peer)
        .tuned()
        .with("-Dguarded=true", "-Dio.netty.maxDirectMemory=" + (64 << 20));
  }

  private static Row.Turn siege(Contender contender) throws InterruptedException {
    LogManager.getLogManager().reset(); // Or each connection that is shed prints a warning.
    ByteBufAllocator allocator = Table.byteBufAllocator(contender.peer());
    String port = "" + Gateway.serve(allocator, pipeline -> defend(pipeline, allocator));
    return () -> {
      List<String> command = Processes.command(List.of(Processes.JAVA), Clients.class, port);
      try (var lines = Processes.start(command).inputReader()) {
        lines.readLine();
        double before = Footprint.heldMebibytes(allocator);
        return Map.of(
            BEFORE,
            before,
            ANSWERED,
            Double.valueOf(lines.readLine()),
            PACE,
            Double.valueOf(lines.readLine()),
            "bad ones closed",
            Double.valueOf(lines.readLine()),
            AFTER,
            Footprint.heldMebibytes(allocator));
      }
    };
  }

  /** Harena's allocator gets a {@link ReadThrottle}, and a guarded one what Netty offers. */
  private static void defend(ChannelPipeline pipeline, ByteBufAllocator allocator) {
    if (Boolean.getBoolean("guarded")) {
      pipeline.addFirst(new ReadTimeoutHandler(5), new ReadWhileWritable());
    } else if (allocator instanceof ArenaByteBufAllocator harena) {
      pipeline.addFirst(new ReadThrottle(harena));
    }
    pipeline.addLast(new CloseOnFailure());
  }

  private static final class ReadWhileWritable extends ChannelInboundHandlerAdapter {
    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      context.channel().config().setAutoRead(context.channel().isWritable());
    }
  }

  private static final class CloseOnFailure extends ChannelInboundHandlerAdapter {
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      var unused = context.close();
    }
  }
}
