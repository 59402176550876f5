package io.harena.spring;

import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** What WebFlux gets on any server. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
final class WebFluxConfiguration {
  @Bean
  RefusalResponder harenaRefusalResponder() {
    return new RefusalResponder();
  }

  @Bean
  RefusalAdvice harenaRefusalAdvice() {
    return new RefusalAdvice();
  }
}
