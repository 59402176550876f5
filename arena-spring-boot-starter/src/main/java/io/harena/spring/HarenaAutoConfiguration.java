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
 *
 * <h2>What a refused buffer throws</h2>
 *
 * <p>Reactor rethrows an {@code OutOfMemoryError} and signals nothing, so the starter looks at the
 * stack of the refused call. The first of these that fits applies:
 *
 * <ul>
 *   <li>Under a method of yours with a {@code catch} or {@code instanceof} for {@code
 *       ArenaOutOfMemoryError}, {@code OutOfMemoryError} or {@code VirtualMachineError}, it throws
 *       the {@code ArenaOutOfMemoryError} unchanged.
 *   <li>In a Reactor operator or a client's write, it throws a plain {@code Error} caused by one.
 *   <li>Anywhere else, it throws an {@code ArenaOutOfMemoryError}.
 * </ul>
 *
 * <p>In the last two cases no message among the causes names other clients, and the original is
 * attached as suppressed. The request gets its 503 whether the refusal was in the server, {@code
 * WebClient} or Gateway, on any thread. These cases are not covered:
 *
 * <ul>
 *   <li>An {@code OutOfMemoryError} that your code rethrows or signals into a chain, or that a
 *       failed future brings to an operator such as {@code retryWhen}, can still hang its request.
 *       Wrap it in an exception.
 *   <li>A test for the type is not seen in a helper that your {@code catch (Throwable t)} calls, or
 *       in a class with no class file.
 *   <li>An {@code ArenaExhaustedException} from your own arena gets the 503 but keeps its message.
 *       Do not print it in a reply.
 *   <li>An HTTP/2 connection that is refused before its first request may stay open.
 *   <li>Netty 4.1 leaks an HTTP/1.1 header's buffer if it is refused while it grows.
 * </ul>
 *
 * <h2>Liveness and shutdown</h2>
 *
 * <p>With {@code harena.liveness-timeout}, the liveness state becomes {@code BROKEN} once, for that
 * long, live allocations have filled 75% of a limit and refusals have come with no gap longer than
 * half the timeout. The refusals are those of the allocator bean's arena or, without Reactor Netty,
 * of the service. Within 1 MiB of the limit the starter asks that arena for 16 KiB itself, so that
 * an idle instance is found too; this can run reclaimers, and counts in {@code refusals}. Oversize
 * requests beside a full cache look the same as a leak. The state is {@code CORRECT} again when
 * either condition ends, unless something else broke it.
 *
 * <p>With {@code spring.reactor.netty.shutdown-quiet-period=0s}, a busy event loop can end without
 * closing its channels, and their buffers are logged as a leak.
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
