package io.harena.agent.internal.runtime;

import java.lang.ref.Cleaner;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Connects each of Netty's allocators to an arena of its own on the present host. That is the first
 * of the applications' services, and the agent's own while there is none.
 *
 * <p>A link's redirect is null or on the present host: it is published, and cleared when the host
 * changes, under this object's lock. Redirects are made outside the lock. So threads that race for
 * an allocator's first buffer each make one, on the same arena, and one of them is kept.
 */
final class Switchboard {
  /** Set while a thread connects. Netty may log meanwhile, through an appender that uses Netty. */
  private static final ThreadLocal<Link> CONNECTING = new ThreadLocal<>();

  private final Host own;
  private final @Nullable Duration shedAfter;
  private final List<Host> guests = new ArrayList<>();
  private final Set<Link> links = Collections.newSetFromMap(new WeakHashMap<>());
  private final Set<Object> leftBehind = Collections.newSetFromMap(new WeakHashMap<>());
  private final Set<String> arenaNames = new HashSet<>();
  private @Nullable Cleaner cleaner;

  Switchboard(Host own, @Nullable Duration shedAfter) {
    this.shedAfter = shedAfter;
    this.own = own;
  }

  synchronized Host host() {
    return guests.isEmpty() ? own : guests.get(0);
  }

  synchronized void add(Host guest) {
    guests.add(guest);
    if (host() == guest) {
      disconnectAll();
    }
  }

  synchronized void remove(Host guest) {
    if (host() == guest) {
      disconnectAll();
    }
    guests.remove(guest);
    guest.arenas().forEach(leftBehind::add);
  }

  /** Returns what the hosts that have left still hold for buffers that outlived them. */
  long bytesLeftBehind() {
    List<Object> arenas;
    synchronized (this) {
      arenas = List.copyOf(leftBehind);
    }
    return arenas.stream().mapToLong(Host::heldBytes).sum();
  }

  private void disconnectAll() {
    links.forEach(link -> link.redirect = null);
  }

  /** Returns the link's redirect, or null if Netty must serve this buffer itself. */
  @Nullable Object connect(Link link) {
    if (CONNECTING.get() != null) {
      return null;
    }
    CONNECTING.set(link);
    try {
      Object redirect = null;
      while (redirect == null && !link.copy.isLeft()) {
        redirect = tryConnect(link, arenaNameOf(link), host());
      }
      return redirect;
    } finally {
      CONNECTING.remove();
    }
  }

  private @Nullable Object tryConnect(Link link, String name, Host host) {
    try {
      return publish(
          link,
          host,
          link.copy.openRedirect(host.harena, link.allocator, host.open(name), shedAfter));
    } catch (VirtualMachineError noMemoryOrStack) {
      throw noMemoryOrStack; // As the buffer itself would have. The next one tries again.
    } catch (Throwable failure) {
      if (tryGiveUp(link, host)) {
        link.copy.leave(reasonFor(failure));
        host.close(name);
      }
      return link.redirect;
    }
  }

  private static String reasonFor(Throwable failure) {
    if (failure instanceof IncompatibleClassChangeError
        || failure instanceof NoClassDefFoundError) {
      return "it is older than 4.1.40, or incomplete: " + failure;
    }
    Throwable[] tried = failure.getSuppressed();
    return failure + (tried.length == 0 ? "" : ", after " + tried[0]);
  }

  /** Not if a racing thread has connected, or if the host has left and so closed under us. */
  private synchronized boolean tryGiveUp(Link link, Host host) {
    if (link.redirect != null || host() != host) {
      return false;
    }
    link.copy.markLeft();
    return true;
  }

  private synchronized @Nullable Object publish(Link link, Host host, Object redirect) {
    if (link.redirect == null && host() == host && !link.copy.isLeft()) {
      link.redirect = redirect;
    }
    return link.redirect;
  }

  /** Numbers are reused, so allocators that come and go do not add meters without end. */
  private synchronized String arenaNameOf(Link link) {
    if (link.arenaName == null) {
      String plain = link.copy.name + "/" + link.kind;
      String free = plain;
      for (int number = 2; arenaNames.contains(free); number++) {
        free = plain + "#" + number;
      }
      String name = free;
      if (cleaner == null) {
        cleaner = Cleaner.create();
      }
      cleaner.register(link, () -> retire(name));
      arenaNames.add(name);
      links.add(link);
      link.arenaName = name;
    }
    return link.arenaName;
  }

  /**
   * Closes the arenas of an allocator that nothing refers to, and so none of its buffers either.
   */
  private void retire(String name) {
    Host host = host();
    try {
      own.close(name);
      host.close(name);
    } finally {
      synchronized (this) {
        arenaNames.remove(name);
      }
    }
  }
}
