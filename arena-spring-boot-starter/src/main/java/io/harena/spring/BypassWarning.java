package io.harena.spring;

import io.netty.buffer.ByteBufAllocator;
import java.util.concurrent.atomic.AtomicBoolean;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.client.reactive.ClientHttpRequest;
import org.springframework.web.reactive.function.client.WebClient;

/**
 * Says so, once, if an injected {@code WebClient.Builder} ends up on Netty's default allocator.
 * That happens when it is given a connector around an {@code HttpClient} that is no bean, which
 * nothing outside the connector can change.
 */
final class BypassWarning implements BeanPostProcessor {
  private final AtomicBoolean warned = new AtomicBoolean();

  /** Which brings the default allocator under the limit. */
  private final boolean underAgent = AgentHooks.find() != null;

  @Override
  public Object postProcessAfterInitialization(Object bean, String name) {
    if (bean instanceof WebClient.Builder builder && !underAgent) {
      builder.defaultRequest(request -> request.httpRequest(this::check));
    }
    return bean;
  }

  private void check(ClientHttpRequest request) {
    if (request.bufferFactory() instanceof NettyDataBufferFactory factory
        && factory.getByteBufAllocator() == ByteBufAllocator.DEFAULT
        && warned.compareAndSet(false, true)) {
      HarenaAutoConfiguration.LOG.warn(
          "the WebClient that calls "
              + request.getURI().getHost()
              + " allocates from Netty's default allocator, outside harena.limit;"
              + " if that is not meant, declare its connector's HttpClient as a bean");
    }
  }
}
