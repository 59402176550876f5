package io.harena.spring;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.Dashboard;
import io.harena.spring.HarenaProperties.DashboardProperties;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;
import org.springframework.context.SmartLifecycle;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/** Serves the dashboard if it has been given a port. */
@Configuration(proxyBeanMethods = false)
@Conditional(DashboardConfiguration.HasPort.class)
final class DashboardConfiguration {
  private static final String REGISTRY = "io.micrometer.prometheusmetrics.PrometheusMeterRegistry";

  @Bean
  @Lazy(false)
  @ConditionalOnMissingBean
  Dashboard harenaDashboard(ArenaService service, HarenaProperties properties) {
    int port = Objects.requireNonNull(properties.dashboard().port());
    if (!ClassUtils.isPresent(REGISTRY, Dashboard.class.getClassLoader())) {
      throw cannotServe(port, "the dashboard needs io.micrometer:micrometer-registry-prometheus");
    }
    try {
      Dashboard dashboard = Dashboard.start(service, port);
      HarenaAutoConfiguration.LOG.info("dashboard at " + dashboard.uri());
      return dashboard;
    } catch (IOException taken) {
      throw cannotServe(port, taken.toString());
    }
  }

  /** Only this context's own, or closing a child would stop its parent's. */
  @Bean
  SmartLifecycle harenaDashboardLifecycle(ListableBeanFactory beans) {
    return new PortLifecycle(List.copyOf(beans.getBeansOfType(Dashboard.class).values()));
  }

  private static RuntimeException cannotServe(int port, String reason) {
    return new InvalidConfigurationPropertyValueException(DashboardProperties.PORT, port, reason);
  }

  /** Spring stops a context for a checkpoint, and pauses a cached one between tests. */
  private static final class PortLifecycle implements SmartLifecycle {
    private final List<Dashboard> dashboards;
    private volatile boolean running;

    PortLifecycle(List<Dashboard> dashboards) {
      this.dashboards = dashboards;
    }

    @Override
    public void start() {
      for (Dashboard dashboard : dashboards) {
        try {
          dashboard.resume();
        } catch (IOException taken) {
          throw cannotServe(dashboard.uri().getPort(), taken.toString());
        }
      }
      running = true;
    }

    @Override
    public void stop() {
      dashboards.forEach(Dashboard::suspend);
      running = false;
    }

    @Override
    public boolean isRunning() {
      return running;
    }

    /** Before the web server and after it, so that the page shows a graceful shutdown. */
    @Override
    public int getPhase() {
      return 0;
    }
  }

  /** An empty value turns the dashboard off again, as a profile may want to. */
  static final class HasPort extends SpringBootCondition {
    @Override
    public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata type) {
      boolean set =
          Binder.get(context.getEnvironment())
              .bind(DashboardProperties.PORT, Integer.class)
              .isBound();
      return new ConditionOutcome(
          set, DashboardProperties.PORT + (set ? " is set" : " is not set"));
    }
  }
}
