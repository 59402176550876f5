package io.harena.bench.pipeline;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import org.agrona.CloseHelper;

/** HTTP clients of a server on loopback, a thread each. They come back whenever they are closed. */
public final class Clients implements AutoCloseable {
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

  public final LongAdder answered = new LongAdder();

  /** Visits that ended in an error, or in a wait of two seconds for an answer. */
  public final LongAdder failed = new LongAdder();

  private final int port;
  private final List<Thread> threads = new ArrayList<>();
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;

  private Clients(int port) {
    this.port = port;
  }

  /** Each posts 16 KiB and reads it back, over and over. */
  public static Clients good(int port, int count) {
    Clients clients = new Clients(port);
    for (int i = 0; i < count; i++) {
      clients.start(clients::behave, 0);
    }
    return clients;
  }

  /** A third each never read, stall mid-upload, and vanish mid-upload. */
  public static Clients bad(int port, int count) {
    Clients clients = new Clients(port);
    List<Visit> kinds = List.of(clients::neverRead, Clients::stall, Clients::vanish);
    for (int i = 0; i < count; i++) {
      clients.start(kinds.get(i % kinds.size()), RETURN_MILLIS);
    }
    return clients;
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
    Thread thread =
        new Thread(
            () -> {
              try {
                while (!closed) {
                  visitOnce(visit);
                  Thread.sleep(millisAway);
                }
              } catch (InterruptedException onClose) {
                // That is the end.
              }
            });
    thread.setDaemon(true);
    threads.add(thread);
    thread.start();
  }

  private void visitOnce(Visit visit) throws InterruptedException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      sockets.add(socket);
      try {
        if (!closed) {
          visit.make(socket);
        }
      } finally {
        sockets.remove(socket);
      }
    } catch (IOException e) {
      failed.increment();
    }
  }

  @Override
  public void close() {
    closed = true;
    sockets.forEach(CloseHelper::quietClose);
    threads.forEach(Thread::interrupt);
  }
}
