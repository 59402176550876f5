package io.harena.it.docs;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.StringWriter;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;

/** Turns samples into subclasses of {@link Fixture}, with the line numbers of their pages. */
final class SampleCompiler implements AutoCloseable {
  private static final String IMPORTS =
      Stream.of(
              "io.aeron",
              "io.grpc.netty",
              "io.harena.concurrent",
              "io.harena.core",
              "io.harena.core.collections",
              "io.harena.it.sbe",
              "io.harena.metrics",
              "io.harena.netty",
              "io.netty.buffer",
              "io.netty.channel",
              "io.netty.handler.codec.http2",
              "java.net",
              "java.nio",
              "java.time",
              "java.util",
              "java.util.concurrent",
              "org.agrona.collections",
              "org.agrona.concurrent",
              "org.agrona.concurrent.ringbuffer",
              "reactor.netty.http.client",
              "reactor.netty.http.server")
          .map(name -> "import " + name + ".*; ")
          .collect(joining());

  private final JavaCompiler javac = ToolProvider.getSystemJavaCompiler();
  private final StandardJavaFileManager files =
      javac.getStandardFileManager(null, null, StandardCharsets.UTF_8);
  private final Path directory;
  private final URLClassLoader loader;

  SampleCompiler(Path directory) throws IOException {
    this.directory = directory;
    loader = new URLClassLoader(new URL[] {directory.toUri().toURL()}, getClass().getClassLoader());
  }

  /** Fails, with the compiler's messages, if the sample is wrong or uses anything deprecated. */
  Class<? extends Fixture> compile(Sample sample) throws IOException, ClassNotFoundException {
    String name = "Sample_" + sample.toString().replaceAll("\\W", "_");
    Path source = Files.writeString(directory.resolve(name + ".java"), source(name, sample));
    StringWriter messages = new StringWriter();
    List<String> options =
        List.of("-proc:none", "-Xlint:deprecation", "-Werror", "-d", directory.toString());
    if (!javac
        .getTask(messages, files, null, options, null, files.getJavaFileObjects(source))
        .call()) {
      throw new AssertionError(sample + " does not compile:\n" + messages);
    }
    return loader.loadClass(name).asSubclass(Fixture.class);
  }

  private static String source(String name, Sample sample) {
    String code = "\n".repeat(sample.line() - 1) + sample.code() + "\n";
    return "%s public class %s extends %s { public void run() throws Exception { %s } }"
        .formatted(IMPORTS, name, Fixture.class.getName(), code);
  }

  @Override
  public void close() throws IOException {
    loader.close();
    files.close();
  }
}
