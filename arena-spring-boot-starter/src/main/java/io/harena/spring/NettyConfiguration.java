package io.harena.spring;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.spring.LivenessConfiguration.NettyArena;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Lazy;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.netty.http.client.HttpClient;

/** The allocator, and its way into Reactor Netty's clients. The servers' differs by Boot line. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(HttpClient.class)
final class NettyConfiguration {
  /**
   * A fallback, so that where the application injects a {@code ByteBufAllocator} it gets its own.
   */
  @Bean
  @Fallback
  @ConditionalOnMissingBean
  ArenaByteBufAllocator harenaAllocator(ArenaService service) {
    return new ArenaByteBufAllocator(service);
  }

  /** Depends on the service even if the allocator is the user's, so as to be closed before it. */
  @Bean
  Connections harenaConnections(ArenaByteBufAllocator allocator, ArenaService unusedService) {
    return new Connections(allocator);
  }

  /** The user's allocator may be on another tree than the service. Nothing asks for this bean. */
  @Bean
  @Lazy(false)
  RefusalTranslator harenaRefusalTranslator(ArenaByteBufAllocator allocator, ArenaService service) {
    return new RefusalTranslator(List.of(allocator.arena().budget(), service.budget()));
  }

  @Bean
  ConnectionListener harenaRefusalListener() {
    return RefusalHandler::connected;
  }

  @Bean
  NettyArena harenaNettyArena(ArenaByteBufAllocator allocator) {
    return new NettyArena((Allocator) allocator.arena());
  }

  @Bean
  Transports harenaTransports(
      ArenaByteBufAllocator allocator,
      List<ConnectionListener> listeners,
      HarenaProperties properties) {
    return new Transports(allocator, listeners, properties.throttleOptions());
  }

  @Bean
  static ClientPostProcessor harenaClientPostProcessor(ObjectProvider<Transports> transports) {
    return new ClientPostProcessor(transports::getObject);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({HttpClient.class, MeterRegistry.class})
  static final class MetersConfiguration {
    @Bean
    ReactorAllocatorMeters harenaReactorAllocatorMeters(ArenaByteBufAllocator allocator) {
      return new ReactorAllocatorMeters(allocator);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({HttpClient.class, WebClient.class})
  static final class WebClientConfiguration {
    @Bean
    static BypassWarning harenaBypassWarning() {
      return new BypassWarning();
    }
  }
}
