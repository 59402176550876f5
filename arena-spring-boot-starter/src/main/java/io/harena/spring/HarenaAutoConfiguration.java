package io.harena.spring;

import io.harena.concurrent.ArenaService;
import io.harena.core.Reclaimer;
import java.util.Map;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Gives an application one {@link ArenaService}, set by the {@code harena.*} properties, and
 * connects it to whichever of Reactor Netty, Micrometer and Actuator the application has.
 */
@AutoConfiguration
@Conditional(HarenaAutoConfiguration.Enabled.class)
@EnableConfigurationProperties(HarenaProperties.class)
@Import({
  NettyConfiguration.class,
  Boot3ServerConfiguration.class,
  Boot4ServerConfiguration.class,
  WebFluxConfiguration.class,
  LivenessConfiguration.class,
  MetricsConfiguration.class,
  DashboardConfiguration.class,
  EndpointConfiguration.class,
  Boot3HealthConfiguration.class,
  Boot4HealthConfiguration.class
})
public final class HarenaAutoConfiguration {
  /** Not the system logger, which Boot disconnects before it destroys beans and so finds leaks. */
  static final Log LOG = LogFactory.getLog("io.harena");

  /** Checks the properties if the service is the user's own. The starter's has done so by now. */
  HarenaAutoConfiguration(HarenaProperties properties, BeanFactory beans) {
    if (!beans.containsBean("harenaServiceOwner")) {
      properties.validate();
      if (AgentHooks.find() != null) {
        ServiceOwner.warnOfTwoLimits("the ArenaService bean is the application's own");
      }
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean(ArenaService.class)
  static final class ServiceConfiguration {
    @Bean
    ServiceOwner harenaServiceOwner(HarenaProperties properties) {
      properties.validate();
      return new ServiceOwner(properties, AgentHooks.find());
    }

    @Bean(destroyMethod = "")
    ArenaService harenaService(ServiceOwner owner) {
      return owner.service;
    }
  }

  /**
   * Apart from the service, since a reclaimer usually depends on it. Nothing asks for this bean.
   */
  @Bean
  @Lazy(false)
  ReclaimerBeans harenaReclaimers(ArenaService service, Map<String, Reclaimer> reclaimers) {
    return new ReclaimerBeans(service, reclaimers);
  }

  /** Binds the property, where {@code ConditionalOnProperty} would take a typo for an answer. */
  static final class Enabled extends SpringBootCondition {
    @Override
    public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata type) {
      boolean enabled =
          Binder.get(context.getEnvironment()).bind("harena.enabled", Boolean.class).orElse(true);
      return new ConditionOutcome(enabled, "harena.enabled is " + enabled);
    }
  }
}
