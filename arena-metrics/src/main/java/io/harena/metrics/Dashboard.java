package io.harena.metrics;

import com.sun.net.httpserver.HttpServer;
import io.harena.concurrent.ArenaService;
import io.harena.core.internal.monitor.Monitor;
import io.harena.core.internal.support.Log;
import io.harena.metrics.internal.snapshot.HoldersTree;
import io.harena.metrics.internal.snapshot.SnapshotTree;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.nio.channels.ServerSocketChannel;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A live page of a service's memory, served from inside the application. Thread-safe.
 *
 * <pre>{@code
 * Dashboard dashboard = Dashboard.start(service, 9090);
 * }</pre>
 *
 * <p>{@code /} is the page, {@code /api/snapshot} and {@code /api/holders} its data as JSON, and
 * {@code /metrics} the meters as Prometheus text. It is read-only and never shows memory contents.
 * Its threads are daemons.
 *
 * <p>On loopback it refuses any {@code Host} but {@code localhost} or a loopback address. It serves
 * 16 clients at once, and drops one that stalls after 10 s, or sooner to make room. A card on the
 * page stands still while its text is selected. If housekeeping has not finished a tick for 3 s, as
 * when a callback blocks it, the page says so and shows no pressure level.
 *
 * <h2>The snapshot</h2>
 *
 * <p>Besides the totals, {@code /api/snapshot} has {@code reclaimers}, {@code reclaimTotal}, five
 * minutes of {@code history}, {@code closed}, {@code housekeepingAgeMillis}, {@code
 * pausedConnections}, {@code shedConnections}, {@code lastShed}, {@code droppedBuffers}, under the
 * agent {@code outsideBytes}, and these:
 *
 * <ul>
 *   <li>{@code arenas}, each with its {@code sizeClasses}, {@code relocatedBytes} and {@code
 *       compactedBytes}. An arena's {@code ownPressure} is that of its own budget, and its {@code
 *       pressure} is the highest from there up to the service. Its row on the page shows the
 *       former, and names the nearest short budget above it.
 *   <li>{@code lastRefusals}: the latest refusal of each arena and {@code cause}, 16 at most. Each
 *       has its time in {@code millis}, the path of the {@code requester}, the {@code bytes}
 *       needed, and the {@code budget} that refused with its {@code limitBytes}.
 *   <li>{@code growing}: the arenas whose lowest use, or that of a slot size, has climbed by 64 KiB
 *       or more through eight parts of the time watched without a fall, with the call sites that
 *       rose most. The time is the last one to two hours, or since the start; its last half,
 *       quarter and eighth are tried too.
 *   <li>{@code shortBudgets}: the budgets under pressure, outer ones first.
 * </ul>
 *
 * <p>Each short budget has these fields:
 *
 * <ul>
 *   <li>{@code name}, its {@code path} from the service down, and its {@code kind}: {@code
 *       service}, {@code arena} or {@code group}.
 *   <li>{@code pressure}: {@code high} or {@code critical}. It lasts until use is below {@code
 *       endsBelowBytes}.
 *   <li>{@code cause}: {@code limit} if a request hit the limit in the last second, however low the
 *       use, with that request as {@code lastHit}; otherwise {@code watermark}. A source that has
 *       no memory counts as the limit of the service, or of the arena whose own source it is.
 *   <li>Its own {@code usedBytes}, {@code heldBytes} and {@code limitBytes}, and the names of the
 *       open {@code arenas} that it limits.
 * </ul>
 *
 * <h2>The holders</h2>
 *
 * <p>For the ten fullest arenas, {@code /api/holders} has the ten largest {@code handlers}, {@code
 * connections}, {@code tags} and {@code sites}. Each handler, connection and tag has its {@code
 * bytes}, its {@code allocations}, and the {@code ageMillis} of its oldest buffer, to within a few
 * seconds.
 */
public final class Dashboard implements AutoCloseable {
  private static final int BACKLOG = 128;

  private final InetSocketAddress address;
  private final URI uri;
  private final Exposition meters;
  private final Routes routes;
  private final History history;
  final Trends trends;
  private final long startedAt = System.nanoTime();
  private final DeadlineExecutor workers =
      new DeadlineExecutor(Duration.ofSeconds(10), Duration.ofMillis(400));
  private final ScheduledExecutorService clock =
      Executors.newSingleThreadScheduledExecutor(DeadlineExecutor::daemon);

  /** Null while suspended, and once closed. */
  private @Nullable HttpServer server;

  private Dashboard(ArenaService service, HttpServer bound, Exposition meters) {
    this.meters = meters;
    address = bound.getAddress();
    uri = uriOf(address);
    history = new History(service);
    trends = new Trends(service);
    routes =
        new Routes(
            address.getAddress().isLoopbackAddress(),
            () -> workers.untimed(() -> snapshot(service)),
            () -> workers.untimed(() -> Json.write(HoldersTree.of(service))),
            () -> workers.untimed(meters::scrape));
    serve(bound);
    Future<?> unused =
        clock.scheduleWithFixedDelay(
            this::tick, History.PERIOD_MILLIS, History.PERIOD_MILLIS, TimeUnit.MILLISECONDS);
  }

  /**
   * Starts serving on loopback.
   *
   * @param port 0 picks a free one
   * @throws IOException if the port cannot be bound
   * @throws IllegalStateException if the service is closed, or Micrometer has no Prometheus
   *     registry
   */
  public static Dashboard start(ArenaService service, int port) throws IOException {
    if (port < 0 || port > 65_535) {
      throw new IllegalArgumentException("port " + port + " is outside the range 0 to 65535");
    }
    return start(service, new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
  }

  /**
   * Starts serving on any address. There is no authentication: whoever can reach it can read the
   * arenas' names and figures, and the addresses and paths of the peers that hold most.
   *
   * @throws IOException if the address cannot be bound
   * @throws IllegalStateException if the service is closed, or Micrometer has no Prometheus
   *     registry
   */
  public static Dashboard start(ArenaService service, InetSocketAddress address)
      throws IOException {
    Exposition meters = new Exposition(service);
    Monitor.of(service.budget()).ensureOpen();
    try {
      meters.start(); // It may fail, so before a port is taken.
      return new Dashboard(service, bind(address), meters);
    } catch (IOException | RuntimeException | Error failure) {
      meters.close();
      throw failure;
    }
  }

  /**
   * For the agent, which calls it by name. Micrometer waits for the first scrape: it is slow to
   * start, and would start the JDK's logging before the application has chosen a manager.
   */
  static Dashboard startBeforeMain(Object service, Object boundServer) {
    ArenaService shown = (ArenaService) service;
    return new Dashboard(shown, (HttpServer) boundServer, new Exposition(shown));
  }

  private void serve(HttpServer bound) {
    bound.setExecutor(workers);
    bound.createContext("/", routes);
    // The server's own thread is a daemon only if the thread that starts it is one.
    CompletableFuture.runAsync(bound::start, clock).join();
    server = bound;
  }

  private static HttpServer bind(InetSocketAddress address) throws IOException {
    if (Objects.requireNonNull(address, "address").isUnresolved()) {
      throw new UnknownHostException(address.getHostString());
    }
    // The JDK's server leaks its socket if it cannot bind, so try with one that can be closed.
    try (ServerSocketChannel probe = ServerSocketChannel.open()) {
      probe.bind(address);
    } catch (BindException e) {
      BindException named = new BindException("cannot serve on " + address + ": " + e.getMessage());
      named.initCause(e);
      throw named;
    }
    return HttpServer.create(address, BACKLOG);
  }

  private static URI uriOf(InetSocketAddress address) {
    InetAddress host =
        address.getAddress().isAnyLocalAddress()
            ? InetAddress.getLoopbackAddress()
            : address.getAddress();
    try {
      return new URI("http", null, host.getHostAddress(), address.getPort(), "/", null, null);
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException("no URI names " + address, e);
    }
  }

  private void tick() {
    try {
      workers.interruptOverdue();
      history.sample();
      trends.sample((System.nanoTime() - startedAt) / 1_000_000);
    } catch (OutOfMemoryError noHeapToLogItEither) {
      // The clock would never run this again.
    } catch (Throwable failure) {
      Log.warn("the dashboard missed a sample", failure);
    }
  }

  private String snapshot(ArenaService service) {
    Map<String, Object> fields = SnapshotTree.of(service);
    fields.put("history", history.columns());
    fields.put("growing", trends.growing());
    return Json.write(fields);
  }

  /** Returns the address of the page. */
  public URI uri() {
    return uri;
  }

  /** Frees the port until {@link #resume}, as a checkpoint needs. The history goes on. */
  public synchronized void suspend() {
    if (server != null) {
      // On an interrupted thread, the JDK's server would not wait until its port is free.
      boolean interrupted = Thread.interrupted();
      server.stop(0);
      server = null;
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Serves again at the same {@link #uri}, if it is suspended and not closed.
   *
   * @throws IOException if the port has been taken meanwhile
   */
  public synchronized void resume() throws IOException {
    if (server == null && !clock.isShutdown()) {
      serve(bind(address));
    }
  }

  /** Stops serving and ends its threads. The service stays open. Closing again does nothing. */
  @Override
  public synchronized void close() {
    if (!clock.isShutdown()) {
      clock.shutdownNow();
      workers.shutDown();
      suspend();
      history.close();
      meters.close();
    }
  }
}
