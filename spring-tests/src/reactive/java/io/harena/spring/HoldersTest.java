package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.harena.core.Allocator;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.reactivestreams.Publisher;
import org.springframework.cloud.gateway.filter.GatewayFilterChain;
import org.springframework.cloud.gateway.filter.GlobalFilter;
import org.springframework.cloud.gateway.filter.NettyWriteResponseFilter;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.http.server.reactive.ServerHttpResponseDecorator;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class HoldersTest {
  /** Replaces the replies under /reports with nothing, and forgets to release them. */
  static final class DroppingFilter implements GlobalFilter, Ordered {
    @Override
    public Mono<Void> filter(ServerWebExchange exchange, GatewayFilterChain chain) {
      if (!exchange.getRequest().getPath().value().startsWith("/reports")) {
        return chain.filter(exchange);
      }
      ServerHttpResponseDecorator dropping =
          new ServerHttpResponseDecorator(exchange.getResponse()) {
            @Override
            public Mono<Void> writeWith(Publisher<? extends DataBuffer> body) {
              return Flux.from(body).map(DataBuffer::readableByteCount).then(setComplete());
            }
          };
      return chain.filter(exchange.mutate().response(dropping).build());
    }

    @Override
    public int getOrder() {
      return NettyWriteResponseFilter.WRITE_RESPONSE_FILTER_ORDER - 1;
    }
  }

  static final class Gateway {
    @Bean
    DroppingFilter droppingFilter() {
      return new DroppingFilter();
    }
  }

  @Test
  void theRouteWhoseFilterDropsBuffersComesFirst() throws Exception {
    HttpServer backend =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    backend.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.sendResponseHeaders(200, 0);
            exchange
                .getResponseBody()
                .write(
                    new byte
                        [exchange.getRequestURI().getPath().startsWith("/reports")
                            ? 20_000
                            : 200_000]);
          }
        });
    backend.start();
    String route = "spring.cloud.gateway.server.webflux.routes[0].";
    try (App app =
        App.start(
            Gateway.class,
            "management.endpoints.web.exposure.include=harena",
            "logging.level.io.netty.util.ResourceLeakDetector=off",
            route + "id=backend",
            route + "predicates[0]=Path=/reports/**,/pages/**",
            route + "uri=http://127.0.0.1:" + backend.getAddress().getPort())) {
      for (int id = 100; id < 120; id++) {
        assertThat(app.get("/reports/" + id + "?token=secret").body()).isEmpty();
        assertThat(app.get("/pages/" + id).body()).hasSize(200_000);
      }

      assertThat(app.get("/actuator/harena/holders").body())
          .contains("\"tags\":[{\"name\":\"/reports/*\"")
          .doesNotContain("secret");
      assertThat(app.get("/actuator/harena/other").statusCode()).isEqualTo(404);
    } finally {
      backend.stop(0);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "/, /",
    "*, /",
    "/a/b/, /a/b/",
    "/v1/orders/12345/items/7?key=secret, /v1/orders/*/items/*",
    "/oauth2/cart;jsessionid=secret/x, /oauth2/cart",
    "http://user:secret@host:80/a#b, /a",
    "http://host?next=/secret, /",
    "/a/b/c/d/e/f/g/h/i/j, /a/b/c/d/e/f/g/h"
  })
  void aTagIsThePathWithoutItsIds(String uri, String tag) {
    assertThat(PathTagger.routeOf(uri)).isEqualTo(tag);
  }

  @Test
  void handlesHaveSitesWithLeakSampling() {
    try (App app = App.startBare(App.NoBeans.class, "harena.leak-sampling=true")) {
      Allocator arena = app.service().buckets("handles");
      long handle = arena.allocate(100);
      assertThat(arena.liveSites()).hasSize(1);
      arena.free(handle);
    }
  }
}
