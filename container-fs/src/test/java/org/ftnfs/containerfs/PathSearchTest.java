package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class PathSearchTest extends FileSystemFixture {
    private static final int LARGE = 6_000;

    /** Listing all of a large directory takes hundreds of steps in this small cache. */
    private static final int FEW_STEPS = 80;

    private final NameFinder finder = new NameFinder();
    private int steps;

    @Test
    void aPathFollowsRenamesAndRemovals() throws Exception {
        long directory = directory("d", 0755);
        long file = make(directory, "f", NewFile.REGULAR, 0644);
        assertThat(pathOf(file)).isEqualTo("/d/f");
        assertThat(search(ROOT_ID).pathOf(ROOT_ID)).isEqualTo(new PathSearch.Path(List.of(), true));

        rename(ROOT_ID, "d", ROOT_ID, "e");
        assertThat(pathOf(file)).isEqualTo("/e/f");
        rename(directory, "f", ROOT_ID, "g");
        make(directory, "f", NewFile.REGULAR, 0644);
        assertThat(pathOf(file)).isEqualTo("/g");

        volume.remove("g");
        assertThat(search(file).isRemoved(file)).isTrue();
    }

    @Test
    void aLargeDirectoryIsListedOnlyForAFileThatWasMovedThereLongAgo() throws Exception {
        long early = file("early", 0644);
        long late = file("late", 0644);
        long large = directory("large", 0755);
        List<Long> files = fill(large, 0, LARGE - 600);
        rename(ROOT_ID, "early", large, "early");
        files.addAll(fill(large, LARGE - 600, LARGE));
        rename(ROOT_ID, "late", large, "late");
        volume.checkpoint();
        volume.cutPower();

        assertThat(pathOf(files.get(4_321))).isEqualTo("/large/f4321");
        assertThat(steps).isLessThan(FEW_STEPS);
        assertThat(pathOf(late)).isEqualTo("/large/late");
        assertThat(steps).isLessThan(FEW_STEPS);

        PathSearch both = new PathSearch(finder, List.of(early, files.get(7)));
        for (int i = 0; i < 2 * FEW_STEPS; i++) {
            volume.run(both::step);
        }
        assertThat(both.pathOf(files.get(7)).isWhole()).isTrue();
        assertThat(both.pathOf(early).names()).isEmpty();
        assertThat(pathOf(early)).isEqualTo("/large/early");
        assertThat(steps).isGreaterThan(FEW_STEPS);
        assertThat(pathOf(early)).isEqualTo("/large/early");
        assertThat(steps).isEqualTo(2);
    }

    @Test
    void aFileWhoseLatestLinkWasRemovedKeepsOnlyANameThatWasKnown() throws Exception {
        long directory = directory("d", 0755);
        long known = make(directory, "known", NewFile.REGULAR, 0644);
        long unknown = make(directory, "unknown", NewFile.REGULAR, 0644);
        pathOf(known);
        for (long file : List.of(known, unknown)) {
            volume.change(tx -> Directories.link(tx, tx.descriptor(file), tx.descriptor(ROOT_ID), name("link")));
            volume.remove("link");
        }

        assertThat(pathOf(known)).isEqualTo("/d/known");
        assertThat(pathOf(unknown)).isEqualTo("...");
        assertThat(search(unknown).isRemoved(unknown)).isFalse();
    }

    @Test
    void aVeryLongPathLosesItsBeginning() throws Exception {
        long directory = ROOT_ID;
        for (int depth = 0; depth < 10; depth++) {
            directory = make(directory, Integer.toString(depth).repeat(255), NewFile.DIRECTORY, 0755);
        }

        assertThat(pathOf(directory)).startsWith(".../666").endsWith("999").hasSize(3 + 1024);
    }

    private List<Long> fill(long directory, int first, int end) throws Exception {
        List<Long> files = new ArrayList<>();
        for (int i = first; i < end; i++) {
            files.add(make(directory, "f" + i, NewFile.REGULAR, 0644));
        }
        return files;
    }

    private void rename(long from, String name, long to, String newName) throws Exception {
        volume.change(tx -> {
            Descriptor source = tx.descriptor(from);
            Directories.rename(tx, source, Directories.get(tx, source, name(name)), tx.descriptor(to), name(newName));
        });
    }

    private PathSearch search(long file) throws Exception {
        PathSearch search = new PathSearch(finder, List.of(file));
        steps = 1;
        while (volume.run(search::step)) {
            assertThat(++steps).isLessThan(1_000);
        }
        return search;
    }

    private String pathOf(long file) throws Exception {
        PathSearch.Path path = search(file).pathOf(file);
        return (path.isWhole() ? "" : "...")
                + path.names().stream()
                        .map(name -> "/" + new String(name, UTF_8))
                        .collect(Collectors.joining());
    }
}
