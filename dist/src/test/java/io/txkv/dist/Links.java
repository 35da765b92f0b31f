package io.txkv.dist;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Checks the relative links of the Markdown pages in a folder and in its {@code docs}. */
final class Links {
  private static final Pattern LINK =
      Pattern.compile("]\\((?!\\w+:)([^)#\\s]*)(?:#([^)\\s]*))?\\)");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)$");

  private Links() {}

  /** Returns each link that leads to no file or no heading, with its page. */
  static List<String> deadIn(Path root) throws IOException {
    List<Path> pages;
    try (Stream<Path> top = Files.list(root);
        Stream<Path> docs = Files.list(root.resolve("docs"))) {
      pages = Stream.concat(top, docs).filter(file -> file.toString().endsWith(".md")).toList();
    }
    assertThat(pages).contains(root.resolve("README.md"));
    List<String> dead = new ArrayList<>();
    for (Path page : pages) {
      for (MatchResult link : LINK.matcher(prose(page)).results().toList()) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        if (!Files.exists(target) || (link.group(2) != null && !hasAnchor(target, link.group(2)))) {
          dead.add(root.relativize(page) + ": " + link.group().substring(1));
        }
      }
    }
    return dead;
  }

  /** Makes anchors of headings as GitHub does. */
  private static boolean hasAnchor(Path page, String anchor) throws IOException {
    return HEADING
        .matcher(prose(page))
        .results()
        .map(heading -> heading.group(1).toLowerCase(Locale.ROOT))
        .anyMatch(
            title -> title.replaceAll("[^\\p{L}\\d _-]", "").replace(' ', '-').equals(anchor));
  }

  private static String prose(Path page) throws IOException {
    return Files.readString(page).replaceAll("(?s)```.*?```", "");
  }
}
