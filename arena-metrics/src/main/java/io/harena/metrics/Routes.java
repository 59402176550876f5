package io.harena.metrics;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Answers the dashboard's requests. */
final class Routes implements HttpHandler {
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final String JSON = "application/json";
  private static final String SCRIPT = "text/javascript; charset=utf-8";
  private static final String STYLE = "text/css; charset=utf-8";
  private static final List<String> SCRIPTS =
      List.of("page", "format", "charts", "trouble", "holders", "arenas");
  private static final Pattern LOOPBACK_HOST =
      Pattern.compile("(?i)(localhost|127(\\.\\d{1,3}){3}|\\[(::1|0:0:0:0:0:0:0:1)])(:\\d{1,5})?");

  private record Route(String contentType, Supplier<String> body) {}

  private final boolean loopbackOnly;
  private final Map<String, Route> routes = new HashMap<>();

  Routes(
      boolean loopbackOnly,
      Supplier<String> snapshot,
      Supplier<String> holders,
      Supplier<String> metrics) {
    this.loopbackOnly = loopbackOnly;
    routes.put("/", file("text/html; charset=utf-8", "page/index.html"));
    routes.put("/page.css", file(STYLE, "page/page.css"));
    SCRIPTS.forEach(name -> routes.put("/" + name + ".js", file(SCRIPT, "page/" + name + ".js")));
    routes.put("/uplot.css", file(STYLE, "uplot/uPlot.min.css"));
    routes.put("/uplot.js", file(SCRIPT, "uplot/uPlot.iife.min.js"));
    routes.put("/api/snapshot", new Route(JSON, snapshot));
    routes.put("/api/holders", new Route(JSON, holders));
    routes.put("/metrics", new Route("text/plain; version=0.0.4; charset=utf-8", metrics));
  }

  private static Route file(String contentType, String name) {
    return new Route(contentType, () -> read(name));
  }

  private static String read(String name) {
    try (InputStream in = Objects.requireNonNull(Routes.class.getResourceAsStream(name), name)) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Route route = routes.get(Objects.requireNonNullElse(exchange.getRequestURI().getPath(), ""));
      if (loopbackOnly && !namesLoopback(exchange.getRequestHeaders().get("Host"))) {
        // A web page could otherwise point a name of its own at 127.0.0.1 and read the answers.
        send(exchange, 403, TEXT, "the Host header must be localhost or a loopback address\n");
      } else if (!List.of("GET", "HEAD").contains(exchange.getRequestMethod())) {
        exchange.getResponseHeaders().set("Allow", "GET, HEAD");
        send(exchange, 405, TEXT, "the dashboard is read-only\n");
      } else if (route == null) {
        send(exchange, 404, TEXT, "try /, /api/snapshot, /api/holders or /metrics\n");
      } else {
        serve(exchange, route);
      }
    }
  }

  private static void serve(HttpExchange exchange, Route route) throws IOException {
    String body;
    try {
      body = route.body.get();
    } catch (Throwable e) {
      // The JDK's server would hang up and tell nobody why.
      send(exchange, 500, TEXT, e + "\n");
      return;
    }
    send(exchange, 200, route.contentType, body);
  }

  private static boolean namesLoopback(@Nullable List<String> hosts) {
    return hosts != null && hosts.size() == 1 && LOOPBACK_HOST.matcher(hosts.get(0)).matches();
  }

  private static void send(HttpExchange exchange, int status, String type, String body)
      throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Content-Type", type);
    headers.set("Cache-Control", "no-store");
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set(
        "Content-Security-Policy", "default-src 'self'; img-src data:; frame-ancestors 'none'");
    byte[] bytes = body.getBytes(StandardCharsets.UTF_8);
    boolean head = exchange.getRequestMethod().equals("HEAD");
    exchange.sendResponseHeaders(status, head ? -1 : bytes.length);
    if (!head) {
      exchange.getResponseBody().write(bytes);
    }
  }
}
