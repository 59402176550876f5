package io.harena.agent.internal.runtime;

import com.sun.net.httpserver.HttpServer;
import io.harena.agent.internal.boot.Premain;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The dashboard of whichever service is the host. After {@link #start}, its state is confined to
 * one thread, made before main: threads that an application's thread started would keep that
 * application's class loader.
 */
final class MovingDashboard {
  private static final String PACKAGE = "io.harena.metrics.";
  private static final ClassLoader BUNDLE = MovingDashboard.class.getClassLoader();
  private static final int BACKLOG = 128;

  private final Executor mover = Executors.newSingleThreadExecutor(MovingDashboard::daemon);
  private final Supplier<Host> hosts;
  private InetSocketAddress address;
  private @Nullable Host shown;
  private @Nullable AutoCloseable dashboard;
  private volatile boolean started;

  MovingDashboard(InetSocketAddress address, Supplier<Host> hosts) {
    this.address = address;
    this.hosts = hosts;
  }

  private static Thread daemon(Runnable work) {
    Thread thread = new Thread(work, "harena-agent");
    thread.setDaemon(true);
    thread.setContextClassLoader(BUNDLE);
    return thread;
  }

  /**
   * Takes the port, where clients wait until the rest has loaded, and says where that is. A port
   * that is taken is no bad option: through {@code JAVA_TOOL_OPTIONS}, {@code jcmd} and every child
   * JVM get the same one.
   */
  String start() {
    try {
      HttpServer bound = HttpServer.create(address, BACKLOG);
      address = new InetSocketAddress(address.getAddress(), bound.getAddress().getPort());
      started = true;
      mover.execute(() -> show(hosts.get(), bound));
      String host = address.getAddress().getHostAddress();
      boolean bracketed = address.getAddress() instanceof Inet6Address;
      return "dashboard at http://"
          + (bracketed ? "[" + host + "]" : host)
          + ":"
          + address.getPort()
          + "/";
    } catch (IOException | NoClassDefFoundError failure) {
      if (failure instanceof BindException && isOwnAddress()) {
        return "warning: no dashboard on " + address + ": " + failure.getMessage();
      }
      throw new IllegalArgumentException("'dashboard': " + failure, failure);
    }
  }

  private boolean isOwnAddress() {
    try (ServerSocket anyPort = new ServerSocket(0, 1, address.getAddress())) {
      return anyPort.isBound();
    } catch (IOException notThisMachines) {
      return false;
    }
  }

  /** Returns once it shows the present host. */
  void follow() {
    if (started) {
      CompletableFuture.runAsync(() -> show(hosts.get(), null), mover).join();
    }
  }

  private void show(Host host, @Nullable HttpServer bound) {
    if (host == shown) {
      return;
    }
    AutoCloseable last = dashboard;
    dashboard = null;
    shown = host;
    HttpServer server = bound;
    try {
      if (last != null) {
        last.close();
      }
      server = server != null ? server : HttpServer.create(address, BACKLOG);
      LinkingLoader classes =
          new LinkingLoader(PACKAGE, host.harena, BUNDLE, UnaryOperator.identity());
      dashboard =
          (AutoCloseable)
              classes.call(PACKAGE + "Dashboard", "startBeforeMain", host.service(), server);
    } catch (Throwable failure) {
      Premain.say("warning: the dashboard has stopped: " + failure);
      if (server != null) {
        server.start(); // Only one that has started gives its port back.
        server.stop(0);
      }
    }
  }
}
