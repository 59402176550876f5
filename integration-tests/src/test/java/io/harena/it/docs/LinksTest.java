package io.harena.it.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Follows the manual's links to files and headings. */
class LinksTest {
  private static final Path ROOT = Path.of("..");
  private static final Path README = ROOT.resolve("README.md");
  private static final Pattern CODE = Pattern.compile("(?ms)^```.*?^```");
  private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)]+)\\)");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)");

  static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.walk(ROOT.resolve("docs"))) {
      return Stream.concat(Stream.of(README, ROOT.resolve("CONTRIBUTING.md")), docs.sorted())
          .filter(file -> file.toString().endsWith(".md"))
          .toList();
    }
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("pages")
  void everyLinkLeadsSomewhere(Path page) throws IOException {
    assertThat(brokenLinks(page)).isEmpty();
  }

  @Test
  void theReadmeLinksToEveryPage() throws IOException {
    List<Path> linked = find(LINK, README).map(ROOT::resolve).toList();

    assertThat(pages()).filteredOn(page -> !page.equals(README)).isSubsetOf(linked);
  }

  @Test
  void aMissingFileOrHeadingIsFound(@TempDir Path directory) throws IOException {
    String text =
        """
        # Netty's `limit`, again
        [a](#nettys-limit-again) [b](page.md#nettys-limit-again) [c](gone.md) [d](#comment)
        ```sh
        # comment
        ```
        """;

    assertThat(brokenLinks(Files.writeString(directory.resolve("page.md"), text)))
        .containsExactly("gone.md", "#comment");
  }

  private static List<String> brokenLinks(Path page) throws IOException {
    List<String> broken = new ArrayList<>();
    for (String link : find(LINK, page).toList()) {
      String[] parts = link.split("#", 2);
      Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
      if (!Files.exists(target) || (parts.length == 2 && !anchors(target).contains(parts[1]))) {
        broken.add(link);
      }
    }
    return broken;
  }

  /** Returns the anchors that GitHub makes of a page's headings. */
  private static List<String> anchors(Path page) throws IOException {
    return find(HEADING, page)
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  private static Stream<String> find(Pattern pattern, Path page) throws IOException {
    String prose = CODE.matcher(Files.readString(page)).replaceAll("");
    return pattern.matcher(prose).results().map(match -> match.group(1));
  }
}
