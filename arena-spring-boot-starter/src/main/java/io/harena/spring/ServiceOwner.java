package io.harena.spring;

import static io.harena.spring.HarenaAutoConfiguration.LOG;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.Arena;
import io.harena.core.internal.monitor.Monitor;
import io.harena.core.internal.source.Container;
import io.harena.core.internal.source.Limit;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactoryInitializer;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.util.ClassUtils;

/**
 * Opens and closes the starter's service. Under the agent, all Netty allocates from that service
 * meanwhile, so that there is one limit and one set of meters.
 *
 * <p>As an initializer it is created before the beans that use Netty, and destroyed after them.
 */
final class ServiceOwner implements BeanFactoryInitializer<ListableBeanFactory>, AutoCloseable {
  final ArenaService service;
  private final @Nullable Supplier<List<?>> leaveAgent;

  ServiceOwner(HarenaProperties properties, @Nullable AgentHooks agent) {
    ServiceOptions options = properties.serviceOptions().withLeakListener(LOG::warn);
    Optional<Long> limit = limit(properties, agent);
    service = ArenaService.create(limit.map(options::withLimit).orElse(options));
    leaveAgent = agent == null ? null : host(agent);
    warnUnlessItFits(service.budget().limitBytes());
  }

  private static Optional<Long> limit(HarenaProperties properties, @Nullable AgentHooks agent) {
    Optional<Long> property = properties.limitBytes();
    if (agent != null && (agent.isLimitGiven() || property.isEmpty())) {
      long agents = agent.limitBytes();
      if (property.orElse(agents) != agents) {
        LOG.warn("harena.limit is ignored: the agent's option sets " + Limit.format(agents));
      }
      return Optional.of(agents);
    }
    boolean hasNetty =
        ClassUtils.isPresent("io.netty.buffer.ByteBuf", ServiceOwner.class.getClassLoader());
    return property.or(() -> Limit.ofNetty().filter(any -> hasNetty).map(Limit::bytes));
  }

  private @Nullable Supplier<List<?>> host(AgentHooks agent) {
    try {
      Supplier<List<?>> leave = agent.moveTo(service);
      Monitor.of(service.budget()).reportOutside(agent::outsideBytes);
      LOG.info("the agent shares this service's " + Limit.format(service.budget().limitBytes()));
      return leave;
    } catch (RuntimeException cannot) {
      warnOfTwoLimits(cannot.getMessage());
      return null;
    }
  }

  static void warnOfTwoLimits(@Nullable String reason) {
    LOG.warn("the agent keeps a limit of its own beside the service's: " + reason);
  }

  private static void warnUnlessItFits(long limit) {
    try {
      Container container = Container.current();
      if (!container.holdsHeapAnd(limit)) {
        LOG.warn(
            "a heap of "
                + Limit.format(container.heapBytes())
                + " and a limit of "
                + Limit.format(limit)
                + " do not both fit in "
                + Limit.format(container.bytes())
                + ", so the kernel may end the process before Harena refuses anything;"
                + " try harena.limit=auto");
      }
    } catch (IllegalStateException sizeUnknown) {
      // There is nothing to compare with.
    }
  }

  @Override
  public void initialize(ListableBeanFactory beans) {}

  /**
   * Netty outlives the context, and a buffer of a closed arena could not grow. So the agent's
   * arenas stay open, and the collector takes the service with their last buffer.
   */
  @Override
  public void close() {
    if (leaveAgent == null) {
      service.close();
      return;
    }
    List<?> agents = leaveAgent.get();
    service.arenas().stream().filter(arena -> !agents.contains(arena)).forEach(Arena::close);
    service.trim();
  }
}
