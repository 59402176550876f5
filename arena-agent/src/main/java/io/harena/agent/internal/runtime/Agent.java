package io.harena.agent.internal.runtime;

import io.harena.agent.internal.boot.Hooks;
import io.harena.agent.internal.boot.Premain;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.internal.monitor.Monitor;
import io.harena.core.internal.source.DirectMemoryLimit;
import io.harena.core.internal.source.Limit;
import java.lang.instrument.Instrumentation;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts the agent's parts together, and answers Netty and the starter. */
public final class Agent implements Hooks {
  /** What Harena aligns every buffer to. */
  private static final int ALIGNMENT = 16;

  private final AgentOptions options;
  private final Limit limit;
  private final NettyCopies copies = new NettyCopies();
  private final Switchboard switchboard;
  private final @Nullable MovingDashboard dashboard;

  /** Made when first needed, which in a JVM with no Netty is never. */
  private volatile @Nullable ArenaService ownService;

  private final Host ownHost = new Host(Agent.class.getClassLoader(), this::ownService);

  private Agent(AgentOptions options) {
    this.options = options;
    limit = options.limit();
    switchboard = new Switchboard(ownHost, options.shedAfter());
    dashboard =
        options.dashboard() == null
            ? null
            : new MovingDashboard(options.dashboard(), switchboard::host);
  }

  /** Throws {@link IllegalArgumentException} for a bad option. */
  public static Hooks start(String options, Instrumentation instrumentation) {
    WarmUp.start();
    Agent agent = new Agent(AgentOptions.parse(options));
    Premain.say(
        "limit " + agent.limit + (agent.dashboard == null ? "" : "; " + agent.dashboard.start()));
    new NettyTransformer(agent.options, agent.copies).install(instrumentation);
    return agent;
  }

  private synchronized ArenaService ownService() {
    ArenaService service = ownService;
    if (service == null) {
      ServiceOptions settings = ServiceOptions.defaults().withLimit(limit.bytes());
      service =
          ArenaService.create(options.leakSampling() ? settings.withLeakSampling() : settings);
      Monitor.of(service.budget()).reportOutside(this::outsideBytes);
      ownService = service;
    }
    return service;
  }

  @Override
  public @Nullable Object link(Class<?> patched, Object allocator, int alignment) {
    return alignment > ALIGNMENT || reachesIntoNetty(allocator.getClass(), patched)
        ? null
        : new Link(switchboard, copies.of(patched), patched, allocator);
  }

  /** A subclass in Netty's own package, as Arrow's is, can depend on the classes of its buffers. */
  private static boolean reachesIntoNetty(Class<?> allocator, Class<?> patched) {
    for (Class<?> type = allocator; type != patched; type = type.getSuperclass()) {
      if (type.getPackageName().equals(patched.getPackageName())) {
        return true;
      }
    }
    return false;
  }

  @Override
  public long limitBytes() {
    return limit.bytes();
  }

  @Override
  public boolean isLimitGiven() {
    return options.givenLimit() != null;
  }

  @Override
  public long outsideBytes() {
    ArenaService own = ownService;
    long early = own != null && switchboard.host() != ownHost ? own.budget().heldBytes() : 0;
    return early
        + switchboard.bytesLeftBehind()
        + copies.bytesUnknownToTheJvm()
        + directPoolBytes();
  }

  private static long directPoolBytes() {
    try {
      return DirectMemoryLimit.BYTES - DirectMemoryLimit.remaining();
    } catch (LinkageError noManagementModule) {
      return 0;
    }
  }

  @Override
  public Supplier<List<?>> moveTo(Object service) {
    if (service.getClass().getModule().isNamed()) {
      throw new UnsupportedOperationException("the application's Harena is on the module path");
    }
    Host guest = new Host(service.getClass().getClassLoader(), () -> service);
    switchboard.add(guest);
    ArenaService own = ownService;
    if (own != null) {
      own.trim();
    }
    moveDashboard();
    return () -> {
      switchboard.remove(guest);
      moveDashboard();
      return guest.arenas();
    };
  }

  private void moveDashboard() {
    if (dashboard != null) {
      dashboard.follow();
    }
  }
}
