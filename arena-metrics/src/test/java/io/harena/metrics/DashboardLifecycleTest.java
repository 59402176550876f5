package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.management.UnixOperatingSystemMXBean;
import io.harena.concurrent.ArenaService;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

class DashboardLifecycleTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final ArenaService service = ArenaService.builder().manualHousekeeping().build();
  private Set<Thread> threadsBefore;

  @BeforeEach
  void noteThreads() {
    threadsBefore = Thread.getAllStackTraces().keySet();
  }

  @AfterEach
  void close() {
    service.close();
  }

  private List<Thread> newThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> !threadsBefore.contains(thread))
        .toList();
  }

  private void assertNewThreadsEnd() {
    await()
        .pollInSameThread()
        .atMost(Duration.ofSeconds(3))
        .untilAsserted(() -> assertThat(newThreads()).isEmpty());
  }

  private static long openFiles() {
    return ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
        .getOpenFileDescriptorCount();
  }

  @Test
  void itBindsToLoopbackAndItsThreadsAreDaemons() throws IOException {
    assertThat(Thread.currentThread().isDaemon()).as("or they would inherit it").isFalse();
    try (Dashboard dashboard = Dashboard.start(service, 0)) {
      assertThat(dashboard.uri()).hasHost(LOOPBACK.getHostAddress()).hasPath("/");
      assertThat(Http.get(dashboard, "/metrics").status()).isEqualTo(200);
      assertThat(newThreads()).isNotEmpty().allMatch(Thread::isDaemon);
    }
  }

  @Test
  void closingFreesThePortAndEndsThreadsDespiteAStalledClient() throws IOException {
    Dashboard first = Dashboard.start(service, 0);
    try (Socket stalled = Http.send(first, "GET / HT")) {
      assertThat(Http.get(first, "/").status()).isEqualTo(200);
      first.close();
      try (Dashboard second = Dashboard.start(service, first.uri().getPort())) {
        first.close();
        assertThat(Http.get(second, "/metrics").body()).contains("harena_service_used_bytes");
      }
      assertNewThreadsEnd();
      assertThat(isClosedByPeer(stalled)).isTrue();
    }
  }

  /** The kernel resets a connection that is closed with bytes unread, and ends any other. */
  private static boolean isClosedByPeer(Socket socket) throws IOException {
    try {
      return socket.getInputStream().read() == -1;
    } catch (SocketException e) {
      return e.getMessage().contains("reset");
    }
  }

  @Test
  void suspendingFreesThePortAndResumingTakesItAgain() throws IOException {
    Dashboard dashboard = Dashboard.start(service, 0);
    int port = dashboard.uri().getPort();
    dashboard.resume();
    dashboard.suspend();
    dashboard.suspend();
    try (Dashboard other = Dashboard.start(service, port)) {
      assertThat(other.uri()).isEqualTo(dashboard.uri());
      assertThatThrownBy(dashboard::resume).isInstanceOf(BindException.class);
    }
    dashboard.resume();
    assertThat(Http.get(dashboard, "/metrics").body()).contains("harena_service_used_bytes");

    dashboard.close();
    dashboard.resume();
    assertNewThreadsEnd();
  }

  @Test
  void anInterruptedThreadCanCloseItAndStaysInterrupted() throws IOException {
    int port = 0;
    for (int i = 0; i < 20; i++) {
      Dashboard dashboard = Dashboard.start(service, port);
      port = dashboard.uri().getPort();
      assertThat(Http.get(dashboard, "/").status()).isEqualTo(200);
      Thread.currentThread().interrupt();
      dashboard.close();
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @Test
  @EnabledOnOs({OS.LINUX, OS.MAC})
  void aFailedStartLeaksNothing() throws IOException {
    InetSocketAddress unresolved = InetSocketAddress.createUnresolved("nowhere.invalid", 0);
    try (ServerSocket taken = new ServerSocket(0, 1, LOOPBACK)) {
      long filesBefore = openFiles();
      for (int i = 0; i < 50; i++) {
        assertThatThrownBy(() -> Dashboard.start(service, taken.getLocalPort()))
            .isInstanceOf(BindException.class);
        assertThatThrownBy(() -> Dashboard.start(service, unresolved))
            .isInstanceOf(IOException.class);
        assertThatThrownBy(() -> Dashboard.start(service, null))
            .isInstanceOf(NullPointerException.class);
        assertThatThrownBy(() -> Dashboard.start(null, 0)).isInstanceOf(NullPointerException.class);
      }
      // Loading classes may open a few jars.
      assertThat(openFiles() - filesBefore).isLessThan(10);
    }
    assertNewThreadsEnd();
  }

  @Test
  void aFailedStartNamesThePort() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, LOOPBACK)) {
      assertThatThrownBy(() -> Dashboard.start(service, taken.getLocalPort()))
          .hasMessageContaining(":" + taken.getLocalPort());
    }
    assertThatThrownBy(() -> Dashboard.start(service, 65_536))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("65536");
  }

  @Test
  void aClosedServiceIsRefused() {
    service.close();
    assertThatThrownBy(() -> Dashboard.start(service, 0))
        .isInstanceOf(IllegalStateException.class)
        .hasMessage("'harena' is closed");
    assertNewThreadsEnd();
  }

  @Test
  void itOutlivesItsService() throws IOException {
    service.buckets("feed");
    try (Dashboard dashboard = Dashboard.start(service, 0)) {
      service.close();
      int samples = Http.snapshot(dashboard).at("/history/millis").size();
      await().until(() -> Http.snapshot(dashboard).at("/history/millis").size() > samples);
      assertThat(Http.snapshot(dashboard).get("arenas")).isEmpty();
      assertThat(Series.scrape(dashboard))
          .isNotEmpty()
          .noneMatch(each -> each.labels().containsKey("arena"));
    }
  }
}
