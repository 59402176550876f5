package io.harena.bench.suite;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.agrona.CloseHelper;

/** HTTP clients of a server on loopback, a thread each. They come back whenever they are closed. */
final class Clients {
  private static final int WARM_UP_SECONDS = 8;
  private static final int ALONE_SECONDS = 4;
  private static final int SIEGE_SECONDS = 20;
  private static final int RECOVERY_SECONDS = 15;

  private static final int GOOD_BODY = 16 << 10;
  private static final int ANSWER_MILLIS = 2000;
  private static final int RETURN_MILLIS = 1000;
  private static final byte[] OK = "HTTP/1.1 200".getBytes(US_ASCII);

  private static final byte[] SMALL = request(GOOD_BODY, GOOD_BODY);
  private static final byte[] LARGE = request(256 << 10, 256 << 10);
  private static final byte[] HALF_SENT = request(4 << 20, 2 << 20);
  private static final byte[] QUARTER_SENT = request(4 << 20, 1 << 20);

  private interface Visit {
    void make(Socket socket) throws IOException, InterruptedException;
  }

  private final LongAdder answered = new LongAdder();

  /** Visits that ended in an error, or in a wait of two seconds for an answer. */
  private final LongAdder failed = new LongAdder();

  private final int port;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  private Clients(int port) {
    this.port = port;
  }

  /**
   * Besieges a port: 32 good clients post 16 KiB and read it back, and for 20 s 100 bad ones join
   * them. Prints a line as the siege starts. Then, 15 s after it, a line each: the percentage of
   * good requests answered, their pace as a percentage of that alone, and the bad ones closed. The
   * pace alone is the mean of before and after, since the machine drifts.
   */
  public static void main(String[] args) throws InterruptedException {
    Clients good = new Clients(Integer.parseInt(args[0]));
    for (int i = 0; i < 32; i++) {
      good.start(good::behave, 0);
    }
    good.pace(WARM_UP_SECONDS);
    double alone = good.pace(ALONE_SECONDS);
    System.out.println();
    good.failed.reset();
    Clients bad = new Clients(good.port);
    List<Visit> kinds = List.of(bad::neverRead, Clients::stall, Clients::vanish);
    for (int i = 0; i < 100; i++) {
      bad.start(kinds.get(i % kinds.size()), RETURN_MILLIS);
    }
    double besieged = good.pace(SIEGE_SECONDS);
    long closed = bad.failed.sum();
    bad.close();
    good.pace(RECOVERY_SECONDS - ALONE_SECONDS);
    double failed = (double) good.failed.sum() / SIEGE_SECONDS;
    alone = (alone + good.pace(ALONE_SECONDS)) / 2;
    System.out.println(100 * besieged / (besieged + failed));
    System.out.println(100 * besieged / alone);
    System.out.println(closed);
  }

  private double pace(int seconds) throws InterruptedException {
    long before = answered.sum();
    Thread.sleep(seconds * 1000L);
    return (double) (answered.sum() - before) / seconds;
  }

  private static byte[] request(int promised, int sent) {
    byte[] head =
        ("POST / HTTP/1.1\r\nhost: localhost\r\ncontent-length: " + promised + "\r\n\r\n")
            .getBytes(US_ASCII);
    return Arrays.copyOf(head, head.length + sent);
  }

  private void behave(Socket socket) throws IOException {
    socket.setSoTimeout(ANSWER_MILLIS);
    socket.setTcpNoDelay(true);
    InputStream in = new BufferedInputStream(socket.getInputStream(), 2 * GOOD_BODY);
    while (!closed) {
      socket.getOutputStream().write(SMALL);
      if (!Arrays.equals(in.readNBytes(OK.length), OK)) {
        throw new EOFException();
      }
      for (int last = 0; last != 0x0D0A0D0A; ) {
        int next = in.read();
        if (next < 0) {
          throw new EOFException();
        }
        last = last << 8 | next;
      }
      in.skipNBytes(GOOD_BODY);
      answered.increment();
    }
  }

  private void neverRead(Socket socket) throws IOException {
    while (!closed) {
      socket.getOutputStream().write(LARGE);
    }
  }

  private static void stall(Socket socket) throws IOException {
    socket.getOutputStream().write(HALF_SENT);
    socket.getInputStream().readAllBytes();
  }

  private static void vanish(Socket socket) throws IOException, InterruptedException {
    socket.getOutputStream().write(QUARTER_SENT);
    Thread.sleep(RETURN_MILLIS);
  }

  private void start(Visit visit, int millisAway) {
    Thread thread = new Thread(() -> keepVisiting(visit, millisAway));
    thread.setDaemon(true);
    thread.start();
  }

  private void keepVisiting(Visit visit, int millisAway) {
    while (!closed) {
      try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
        sockets.add(socket);
        if (!closed) {
          visit.make(socket);
        }
      } catch (IOException | InterruptedException e) {
        failed.increment();
      }
      sockets.removeIf(Socket::isClosed);
      LockSupport.parkNanos(millisAway * 1_000_000L);
    }
  }

  private void close() {
    closed = true;
    sockets.forEach(CloseHelper::quietClose);
  }
}
