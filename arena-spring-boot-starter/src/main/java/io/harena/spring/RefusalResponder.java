package io.harena.spring;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.core.Ordered;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpStatus;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebExceptionHandler;
import reactor.core.publisher.Mono;

/** Answers a refused request with 503, and with no body, which would need memory. Thread-safe. */
final class RefusalResponder implements WebExceptionHandler, Ordered {
  private static final long QUIET_SECONDS = 10;

  private final AtomicLong nextWarning = new AtomicLong(System.nanoTime());

  /** Before Boot's error page. */
  @Override
  public int getOrder() {
    return -2;
  }

  @Override
  public Mono<Void> handle(ServerWebExchange exchange, Throwable error) {
    if (!Refusals.caused(error)) {
      return Mono.error(error);
    }
    warn(error);
    ServerHttpResponse response = exchange.getResponse();
    if (response.isCommitted()) {
      // The server closes the connection or the stream. Later handlers must not see a fatal error.
      return Mono.error(Refusals.signallableIfFatal(error));
    }
    response.setStatusCode(HttpStatus.SERVICE_UNAVAILABLE);
    HttpHeaders headers = response.getHeaders();
    headers.clearContentHeaders();
    headers.setContentLength(0);
    headers.setETag(null);
    headers.set(HttpHeaders.CACHE_CONTROL, "no-store");
    return response.setComplete();
  }

  private void warn(Throwable error) {
    long now = System.nanoTime();
    long due = nextWarning.get();
    if (now - due >= 0
        && nextWarning.compareAndSet(due, now + TimeUnit.SECONDS.toNanos(QUIET_SECONDS))) {
      HarenaAutoConfiguration.LOG.warn(
          "a request was refused memory; others in the next " + QUIET_SECONDS + " s go unreported",
          error);
    }
  }
}
