package io.harena.spring;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import java.time.Duration;
import java.util.Objects;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Watches for lasting exhaustion if it has been given a timeout. */
@Configuration(proxyBeanMethods = false)
@Conditional(LivenessConfiguration.HasTimeout.class)
final class LivenessConfiguration {
  /** The allocator bean's arena, in a type that loads without Netty. */
  record NettyArena(Allocator arena) {}

  @Bean
  Liveness harenaLiveness(
      ArenaService service,
      ObjectProvider<NettyArena> nettyArena,
      HarenaProperties properties,
      ApplicationEventPublisher events) {
    Duration timeout = Objects.requireNonNull(properties.livenessTimeout());
    NettyArena netty = nettyArena.getIfAvailable();
    return netty == null
        ? new Liveness(service.budget(), null, timeout, events)
        : new Liveness(netty.arena().budget(), netty.arena(), timeout, events);
  }

  /** An empty value turns it off again, as a profile may want to. */
  static final class HasTimeout extends SpringBootCondition {
    @Override
    public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata type) {
      String name = HarenaProperties.LIVENESS_TIMEOUT;
      boolean set = Binder.get(context.getEnvironment()).bind(name, Duration.class).isBound();
      return new ConditionOutcome(set, name + (set ? " is set" : " is not set"));
    }
  }
}
