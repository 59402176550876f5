package io.harena.bench.workload;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceOptions;
import io.harena.metrics.Dashboard;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * Prints the milliseconds that {@code /api/holders} takes for a million live buffers, on ten
 * thousand connections and with a thousand tags: the first report, the median and the slowest of
 * the rest.
 */
public final class HoldersReport {
  private static final int BUFFERS = 1_000_000;
  private static final int CONNECTIONS = 10_000;
  private static final int TAGS = 1000;
  private static final int REPORTS = 15;

  private HoldersReport() {}

  public static void main(String[] args) throws IOException {
    try (ArenaService service = ArenaService.create(ServiceOptions.defaults());
        Dashboard dashboard = Dashboard.start(service, 0)) {
      millisOfReport(dashboard); // Starts the client, and is of no buffer.
      ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
      List<EmbeddedChannel> channels = new ArrayList<>();
      List<String> tags = new ArrayList<>();
      List<ByteBuf> live = new ArrayList<>();
      for (int i = 0; i < BUFFERS; i++) {
        if (i < CONNECTIONS) {
          channels.add(new EmbeddedChannel(new ChannelInboundHandlerAdapter()));
          tags.add("tag " + i % TAGS);
        }
        Object context = channels.get(i % CONNECTIONS).pipeline().firstContext();
        live.add(allocator.directBuffer(64).touch(context).touch(tags.get(i % TAGS)));
      }
      double first = millisOfReport(dashboard);
      List<Double> rest = new ArrayList<>();
      while (rest.size() < REPORTS) {
        rest.add(millisOfReport(dashboard));
      }
      rest.sort(null);
      System.out.println(first + " " + rest.get(REPORTS / 2) + " " + rest.get(REPORTS - 1));
      live.forEach(ByteBuf::release);
      channels.forEach(EmbeddedChannel::finish);
    }
  }

  private static double millisOfReport(Dashboard dashboard) throws IOException {
    long start = System.nanoTime();
    try (InputStream json = dashboard.uri().resolve("/api/holders").toURL().openStream()) {
      json.readAllBytes();
    }
    return (double) (System.nanoTime() - start) / 1e6;
  }
}
