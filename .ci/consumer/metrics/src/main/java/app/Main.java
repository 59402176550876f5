package app;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.ArenaMetrics;
import io.harena.metrics.Dashboard;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.io.InputStream;
import java.net.Proxy;
import java.nio.charset.StandardCharsets;

/** Reads a meter, and the routes that need Prometheus and the jar's resources. */
public final class Main {
  public static void main(String[] args) throws IOException {
    try (ArenaService service = ArenaService.builder().build();
        ArenaMetrics metrics = ArenaMetrics.of(service);
        Dashboard dashboard = Dashboard.start(service, 0)) {
      MeterRegistry registry = new SimpleMeterRegistry();
      metrics.bindTo(registry);
      service.bump("scratch").allocateAddress(64);
      boolean works =
          registry.get("harena.arena.held").gauge().value() > 0
              && get(dashboard, "/metrics").contains("harena_arena_held_bytes")
              && get(dashboard, "/api/snapshot").contains("scratch")
              && get(dashboard, "/").contains("<title>");
      service.bump("scratch").reset();
      service.bump("scratch").close();
      works &= !get(dashboard, "/metrics").contains("scratch");
      System.out.println(works ? "ok" : "a meter or a page is wrong");
    }
  }

  private static String get(Dashboard dashboard, String route) throws IOException {
    try (InputStream body =
        dashboard.uri().resolve(route).toURL().openConnection(Proxy.NO_PROXY).getInputStream()) {
      return new String(body.readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
