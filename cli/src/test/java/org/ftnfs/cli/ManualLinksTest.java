package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import org.commonmark.node.AbstractVisitor;
import org.commonmark.node.Heading;
import org.commonmark.node.Image;
import org.commonmark.node.Link;
import org.commonmark.parser.Parser;
import org.commonmark.renderer.text.TextContentRenderer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Checks the relative links of the README and the docs, which this module packages. */
class ManualLinksTest {
    private static final Path CHECKOUT = Path.of("..");

    static List<Path> pages() throws IOException {
        try (Stream<Path> files = Files.walk(CHECKOUT.resolve("docs"))) {
            return Stream.concat(Stream.of(CHECKOUT.resolve("README.md")), files)
                    .filter(file -> file.toString().endsWith(".md"))
                    .sorted()
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyLinkLeadsSomewhere(Path page) throws IOException {
        assertThat(brokenLinks(page)).as("the broken links of %s", page).isEmpty();
    }

    @Test
    void findsMissingFilesAndHeadings(@TempDir Path directory) throws IOException {
        Files.writeString(directory.resolve("other.md"), """
                # What `--strict` adds, and why

                ## Twice

                ## Twice

                ```
                # Comment
                ```
                """);
        Path page = Files.writeString(directory.resolve("page.md"), """
                # Own

                [a](#own) [b](other.md) [c](other.md#what---strict-adds-and-why) [d](other.md#twice-1)
                [e](https://example.com/absent) `[f](in-code.md)`

                | [g](#absent) | [h](absent.md) | [i](other.md#comment) | ![j](absent.svg) |
                """);

        assertThat(brokenLinks(page)).containsExactly("#absent", "absent.md", "other.md#comment", "absent.svg");
    }

    private static List<String> brokenLinks(Path page) throws IOException {
        List<String> broken = new ArrayList<>();
        for (String link : Outline.of(page).links) {
            URI uri = URI.create(link);
            if (!uri.isAbsolute() && !resolves(page, uri)) {
                broken.add(link);
            }
        }
        return broken;
    }

    private static boolean resolves(Path page, URI link) throws IOException {
        Path target = link.getPath().isEmpty() ? page : page.resolveSibling(link.getPath());
        return Files.exists(target)
                && (link.getFragment() == null || Outline.of(target).anchors.contains(link.getFragment()));
    }

    /** The links of a page, and the anchors that GitHub gives its headings. */
    private static final class Outline extends AbstractVisitor {
        final List<String> links = new ArrayList<>();
        final Set<String> anchors = new HashSet<>();

        static Outline of(Path page) throws IOException {
            Outline outline = new Outline();
            Parser.builder().build().parse(Files.readString(page)).accept(outline);
            return outline;
        }

        @Override
        public void visit(Link link) {
            links.add(link.getDestination());
            visitChildren(link);
        }

        @Override
        public void visit(Image image) {
            links.add(image.getDestination());
        }

        @Override
        public void visit(Heading heading) {
            String text = TextContentRenderer.builder().build().render(heading).strip();
            String base = text.toLowerCase(Locale.ROOT)
                    .replaceAll("[^\\p{L}\\p{N} _-]", "")
                    .replace(' ', '-');
            String anchor = base;
            for (int repeat = 1; !anchors.add(anchor); repeat++) {
                anchor = base + "-" + repeat;
            }
            visitChildren(heading);
        }
    }
}
