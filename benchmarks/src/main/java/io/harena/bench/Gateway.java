package io.harena.bench;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * An HTTP server on loopback that handles bodies as a gateway does: it collects each, rewrites it
 * into one new buffer, and sends that on, here back to the client.
 */
final class Gateway {
  private static final int MAX_BODY_BYTES = 8 << 20;

  private static final String CPU = "CPU a request, us";
  private static final String TAIL = "p99.9, ms";

  /** The heap is resident from the start, and is left out so that it does not hide differences. */
  private static final String RSS = "RSS outside the heap, under load, MiB";

  static void run(Lab lab) throws IOException {
    String script = Processes.ROOT.resolve("benchmarks/src/main/lua/gateway.lua").toString();
    Row row = Row.onPage("HTTP gateway under wrk", contender -> underLoad(contender, script));
    Contender[] all = ByteBufSuites.allocators(each -> each);
    if (lab.wants(row, all[0]) && !Processes.isOnPath("wrk")) {
      lab.skip("the gateway needs wrk on the PATH");
      return;
    }
    Scores scores = lab.run(row.in(Row.Schedule.SERVER), all);
    for (String measure : List.of(CPU, TAIL, RSS)) {
      String title = "HTTP gateway over sockets: " + measure.substring(0, measure.lastIndexOf(','));
      ByteBufSuites.compare(scores.by(measure), title, Scores.LEVEL, all);
    }
  }

  /** A turn is a second of wrk, which has 64 connections and shares the cores with the server. */
  private static Row.Turn underLoad(Contender contender, String script) throws Exception {
    String url = "http://127.0.0.1:" + serve(Table.byteBufAllocator(contender.peer()), none -> {});
    return () -> {
      double before = cpuMicros();
      String output = Processes.outputOf("wrk", "-t1", "-c64", "-d1", "-s" + script, url);
      String[] last = output.substring(output.lastIndexOf('\n') + 1).split(" ", -1);
      if (last.length != 3 || !last[1].equals("0")) {
        throw new IOException("wrk met errors: " + output);
      }
      return Map.of(
          CPU, (cpuMicros() - before) / Double.parseDouble(last[0]),
          TAIL, Double.parseDouble(last[2]) / 1e3,
          RSS, Processes.residentMebibytes() - (double) (Runtime.getRuntime().totalMemory() >> 20));
    };
  }

  /** Of this process, without its children. */
  private static double cpuMicros() {
    return (double) ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos() / 1e3;
  }

  /** Starts a server and returns its port. */
  static int serve(ByteBufAllocator allocator, Consumer<ChannelPipeline> additions)
      throws InterruptedException {
    ChannelInitializer<Channel> codecs =
        new ChannelInitializer<>() {
          @Override
          protected void initChannel(Channel channel) {
            ChannelPipeline pipeline = channel.pipeline();
            pipeline.addLast(new HttpServerCodec(), new HttpObjectAggregator(MAX_BODY_BYTES));
            additions.accept(pipeline.addLast(new Exchange.Responder(Gateway::forward)));
          }
        };
    ServerBootstrap server =
        new ServerBootstrap()
            .group(new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory()))
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, allocator)
            .childHandler(codecs);
    Channel listening = server.bind("127.0.0.1", 0).sync().channel();
    return ((InetSocketAddress) listening.localAddress()).getPort();
  }

  private static Object forward(ChannelHandlerContext context, Object message) {
    ByteBuf body = ((FullHttpRequest) message).content();
    try {
      return Exchange.ok(context.alloc().buffer(body.readableBytes()).writeBytes(body));
    } finally {
      body.release();
    }
  }
}
