package io.harena.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.timeout.ReadTimeoutHandler;
import io.netty.util.NetUtil;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;
import java.util.logging.LogManager;

/** The {@link Gateway} with 64 MiB, under a siege by {@link Clients} in another process. */
final class Overload {
  private static final String ANSWERED = "answered, %";
  private static final String PACE = "of pace alone, %";
  private static final String BEFORE = "before, MiB";
  private static final String AFTER = "15 s after, MiB";

  static void run(Lab lab) throws IOException {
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
    scores.atLeast("good clients: " + ANSWERED, scores.by(ANSWERED).median(ours), 99.9);
    scores.atLeast("good clients: " + PACE, scores.by(PACE).median(ours), 80);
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
      Contender clients = Contender.bare("Clients", "").with(Clients.class.getName(), port);
      try (BufferedReader lines = clients.start().inputReader()) {
        lines.readLine();
        double before = Footprint.heldMebibytes(allocator);
        Map<String, Double> figures = Player.parse(lines.readLine());
        figures.putAll(Map.of(BEFORE, before, AFTER, Footprint.heldMebibytes(allocator)));
        return figures;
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
  }

  private static final class ReadWhileWritable extends ChannelInboundHandlerAdapter {
    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      context.channel().config().setAutoRead(context.channel().isWritable());
    }
  }

  /**
   * HTTP clients of a server on loopback, a thread each. They come back whenever they are closed.
   */
  static final class Clients {
    private static final int SIEGE_SECONDS = 20;
    private static final int RETURN_MILLIS = 1000;
    private static final String POST = "POST / HTTP/1.1\r\nhost: localhost";

    private static final byte[] SMALL = message(POST, 16 << 10, 16 << 10);
    private static final byte[] ANSWER = message("HTTP/1.1 200 OK", 16 << 10, 16 << 10);
    private static final byte[] LARGE = message(POST, 256 << 10, 256 << 10);
    private static final byte[] HALF_SENT = message(POST, 4 << 20, 2 << 20);
    private static final byte[] QUARTER_SENT = message(POST, 4 << 20, 1 << 20);

    private interface Visit {
      void make(Socket socket) throws IOException, InterruptedException;
    }

    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final LongAdder answered = new LongAdder();

    /** Visits that ended in an error, or in a wait of two seconds for an answer. */
    private final LongAdder failed = new LongAdder();

    /**
     * Besieges a port: 32 good clients post 16 KiB and read it back, and for 20 s 100 bad ones join
     * them. Prints a line as the siege starts, and 15 s after it their figures, as a {@link Player}
     * does. The pace alone is the mean of before and after, since the machine drifts.
     */
    public static void main(String[] args) throws InterruptedException {
      InetSocketAddress server =
          new InetSocketAddress(NetUtil.LOCALHOST4, Integer.parseInt(args[0]));
      Clients good = new Clients();
      good.start(server, 32, List.of(good::behave), 0);
      good.pace(8); // Warms up.
      double alone = good.pace(4);
      System.out.println();
      good.failed.reset();
      Clients bad = new Clients();
      bad.start(
          server, 100, List.of(Clients::neverRead, Clients::stall, Clients::vanish), RETURN_MILLIS);
      double besieged = good.pace(SIEGE_SECONDS);
      long closed = bad.failed.sum();
      bad.threads.shutdownNow(); // An interrupt closes a thread's channel.
      good.pace(11);
      double failed = (double) good.failed.sum() / SIEGE_SECONDS;
      alone = (alone + good.pace(4)) / 2;
      System.out.print(ANSWERED + "=" + 100 * besieged / (besieged + failed) + "\t");
      System.out.println(PACE + "=" + 100 * besieged / alone + "\tbad ones closed=" + closed);
      good.threads.shutdownNow();
    }

    private double pace(int seconds) throws InterruptedException {
      answered.reset();
      Thread.sleep(seconds * 1000L);
      return (double) answered.sum() / seconds;
    }

    private static byte[] message(String start, int promised, int sent) {
      byte[] head = (start + "\r\ncontent-length: " + promised + "\r\n\r\n").getBytes(US_ASCII);
      return Arrays.copyOf(head, head.length + sent);
    }

    private void behave(Socket socket) throws IOException {
      socket.setSoTimeout(2000);
      socket.setTcpNoDelay(true);
      for (byte[] read = new byte[ANSWER.length]; ; answered.increment()) {
        socket.getOutputStream().write(SMALL);
        int length = socket.getInputStream().readNBytes(read, 0, read.length);
        if (length < read.length || !Arrays.equals(read, ANSWER)) {
          throw new IOException("a wrong answer");
        }
      }
    }

    private static void neverRead(Socket socket) throws IOException {
      while (true) {
        socket.getOutputStream().write(LARGE);
      }
    }

    private static void stall(Socket socket) throws IOException {
      socket.getOutputStream().write(HALF_SENT);
      socket.getInputStream().readAllBytes();
    }

    private static void vanish(Socket socket) throws IOException, InterruptedException {
      socket.getOutputStream().write(QUARTER_SENT);
      Thread.sleep(RETURN_MILLIS);
    }

    private void start(InetSocketAddress server, int count, List<Visit> kinds, int millisAway) {
      for (int i = 0; i < count; i++) {
        Visit visit = kinds.get(i % kinds.size());
        var unused = threads.submit(() -> keepVisiting(server, visit, millisAway));
      }
    }

    private Void keepVisiting(InetSocketAddress server, Visit visit, int millisAway)
        throws InterruptedException {
      for (; ; Thread.sleep(millisAway)) {
        try (SocketChannel channel = SocketChannel.open(server)) {
          visit.make(channel.socket());
        } catch (IOException e) {
          failed.increment();
        }
      }
    }
  }
}
