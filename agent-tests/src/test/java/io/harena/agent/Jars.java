package io.harena.agent;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The parts of the tests' own class path, from which each program gets only what it needs. */
final class Jars {
  static final Path PROGRAMS = Path.of("target", "test-classes").toAbsolutePath();
  static final String NETTY = "netty-(buffer|common)-";
  static final String SHADED_NETTY = "grpc-netty-shaded-";

  private Jars() {}

  /** Returns the jars whose names begin with a match. */
  static List<Path> named(String regex) {
    List<Path> found =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .map(Path::of)
            .filter(path -> path.getFileName().toString().matches("(" + regex + ").*\\.jar"))
            .toList();
    assertThat(found).as(regex).isNotEmpty();
    return found;
  }

  static String path(List<Path> parts) {
    return parts.stream().map(Path::toString).collect(Collectors.joining(File.pathSeparator));
  }

  /** Writes a jar of the programs and their logging settings. */
  static Path ofPrograms(Path file, Map<String, String> attributes) throws IOException {
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    attributes.forEach(manifest.getMainAttributes()::putValue);
    try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(file), manifest);
        Stream<Path> classes = Files.list(PROGRAMS.resolve("io/harena/agent/programs"))) {
      for (Path each :
          Stream.concat(classes, Stream.of(PROGRAMS.resolve("logback.xml"))).toList()) {
        jar.putNextEntry(new JarEntry(PROGRAMS.relativize(each).toString().replace('\\', '/')));
        Files.copy(each, jar);
      }
    }
    return file;
  }
}
