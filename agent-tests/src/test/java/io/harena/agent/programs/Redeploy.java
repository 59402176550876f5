package io.harena.agent.programs;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import java.io.File;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A server that deploys an application in a loader that sees only the JDK, and then drops it. */
public final class Redeploy {
  private Redeploy() {}

  public static void main(String[] args) throws Exception {
    Reference<ClassLoader> undeployed = deploy();
    while (System.in.read() >= 0) {
      System.gc();
      System.out.println("unloaded: " + undeployed.refersTo(null));
    }
  }

  /** On a thread with the application's context loader, as in a servlet container. */
  private static Reference<ClassLoader> deploy() throws Exception {
    List<URL> urls = new ArrayList<>();
    for (String path : System.getProperty("application").split(File.pathSeparator, -1)) {
      urls.add(Path.of(path).toUri().toURL());
    }
    try (URLClassLoader loader =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Class<?> application = loader.loadClass(Redeploy.class.getName() + "$Application");
      Thread request = new Thread((Runnable) application.getConstructor().newInstance());
      request.setContextClassLoader(loader);
      request.start();
      request.join();
      Script.checkpoint("deployed", "");
      return new WeakReference<>(loader);
    }
  }

  public static final class Application implements Runnable {
    static final List<ByteBuf> NEVER_RELEASED = new ArrayList<>();

    @Override
    public void run() {
      NEVER_RELEASED.add(PooledByteBufAllocator.DEFAULT.directBuffer(1000));
      PooledByteBufAllocator.DEFAULT.directBuffer(1000).release();
    }
  }
}
