package io.harena.agent.internal.boot;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URISyntaxException;
import java.security.ProtectionDomain;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/**
 * Loads the agent's runtime and its libraries. Those lie in a directory of the jar where no other
 * loader looks, and this one sees nothing of the application. So neither changes the other.
 */
final class BundleLoader extends ClassLoader {
  private static final String LIBRARIES = "META-INF/harena-agent/";
  private static final String OWN_FILES = "io/harena/agent/";
  private static final ProtectionDomain DOMAIN = BundleLoader.class.getProtectionDomain();

  static {
    registerAsParallelCapable();
  }

  private final ZipFile jar;

  private BundleLoader(ZipFile jar, ClassLoader jdk) {
    super("harena-agent", jdk);
    this.jar = jar;
  }

  static ClassLoader open(ClassLoader jdk) throws IOException, URISyntaxException {
    File file = new File(DOMAIN.getCodeSource().getLocation().toURI());
    return new BundleLoader(new ZipFile(file), jdk);
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (name.startsWith(BundleLoader.class.getPackageName())) {
      return BundleLoader.class.getClassLoader().loadClass(name);
    }
    // Its own first, or it would get a library that the application has as a module.
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      if (loaded != null) {
        return loaded;
      }
      try (InputStream in = bundled(name.replace('.', '/').concat(".class"))) {
        if (in != null) {
          byte[] bytes = in.readAllBytes();
          return defineClass(name, bytes, 0, bytes.length, DOMAIN);
        }
      } catch (IOException | UncheckedIOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }
    return getParent().loadClass(name);
  }

  /**
   * To instrument a class, BlockHound asks its loader for the class files of the types it names.
   */
  @Override
  public @Nullable InputStream getResourceAsStream(String name) {
    InputStream own = bundled(name);
    return own == null && name.endsWith(".class") ? getParent().getResourceAsStream(name) : own;
  }

  private @Nullable InputStream bundled(String name) {
    ZipEntry entry = jar.getEntry(name.startsWith(OWN_FILES) ? name : LIBRARIES.concat(name));
    try {
      return entry == null ? null : jar.getInputStream(entry);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
