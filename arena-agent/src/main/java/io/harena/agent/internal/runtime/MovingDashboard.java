package io.harena.agent.internal.runtime;

import io.harena.agent.internal.boot.Premain;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The dashboard of whichever service is the host. Its state is confined to one thread, made before
 * main: threads that an application's thread started would keep that application's class loader.
 */
final class MovingDashboard {
  private static final String PACKAGE = "io.harena.metrics.";
  private static final ClassLoader BUNDLE = MovingDashboard.class.getClassLoader();

  private final Executor mover = Executors.newSingleThreadExecutor(MovingDashboard::daemon);
  private final Supplier<Host> hosts;
  private InetSocketAddress address;
  private @Nullable Host shown;
  private @Nullable AutoCloseable dashboard;
  private @Nullable URI uri;
  private volatile boolean givenUp;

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
   * Says where it serves. A port that is taken is no bad option: through {@code JAVA_TOOL_OPTIONS},
   * {@code jcmd} and every child JVM get the same one.
   */
  String start() {
    Throwable failure = move();
    if (failure == null) {
      return "dashboard at " + uri;
    } else if (failure instanceof BindException && isOwnAddress()) {
      givenUp = true;
      return "warning: no dashboard: " + failure.getMessage();
    }
    throw new IllegalArgumentException("'dashboard': " + failure, failure);
  }

  private boolean isOwnAddress() {
    try (ServerSocket anyPort = new ServerSocket(0, 1, address.getAddress())) {
      return anyPort.isBound();
    } catch (IOException notThisMachines) {
      return false;
    }
  }

  void follow() {
    Throwable failure = givenUp ? null : move();
    if (failure != null) {
      Premain.say("warning: the dashboard has stopped: " + failure);
    }
  }

  /** Returns what went wrong, if anything. */
  private @Nullable Throwable move() {
    try {
      CompletableFuture.runAsync(this::showHost, mover).join();
      return null;
    } catch (CompletionException failure) {
      return failure.getCause();
    }
  }

  private void showHost() {
    Host host = hosts.get();
    if (host == shown) {
      return;
    }
    try {
      AutoCloseable last = dashboard;
      dashboard = null;
      shown = null;
      if (last != null) {
        last.close();
      }
      LinkingLoader classes =
          new LinkingLoader(PACKAGE, host.harena, BUNDLE, UnaryOperator.identity());
      Object started =
          classes.call(PACKAGE + "Dashboard", "startBeforeMain", host.service(), address);
      dashboard = (AutoCloseable) started;
      shown = host;
      uri = (URI) started.getClass().getMethod("uri").invoke(started);
      address = new InetSocketAddress(address.getAddress(), uri.getPort());
    } catch (Throwable e) {
      throw new CompletionException(e);
    }
  }
}
