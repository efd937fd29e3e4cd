package org.ftnfs.offline;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.io.SequenceInputStream;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Restores backups that the first release with backups wrote, and so also pins their format. Never make them anew.
 *
 * <p>On Monday the volume had /docs/report, /docs/old, /docs/link, the sparse /image, and /mail/inbox with the second
 * name /docs/inbox. On Tuesday /docs/old went, /docs/report changed, and /image got a hole and moved to /docs.
 * On Wednesday /mail/sent came. The backup "other" is an increment of another volume.
 */
class RestoreTest {
    private final StringWriter out = new StringWriter();

    @TempDir
    Path temp;

    private Path data;

    @BeforeEach
    void copyTheBackups() throws IOException {
        data = temp.resolve("data");
        for (String name : List.of("monday", "tuesday", "wednesday", "other")) {
            try (InputStream in = getClass().getResourceAsStream(name + ".backup")) {
                Files.copy(Objects.requireNonNull(in), temp.resolve(name));
            }
        }
    }

    @Test
    void aChainInFilesOrInOnePipeGivesTheLastSnapshot() throws Exception {
        InputStream rest = new SequenceInputStream(open("tuesday"), open("wednesday"));
        Restore.run(List.of(temp.resolve("monday"), Path.of("-")), rest, data, null, progress());

        Path tree = exported();
        assertThat(namesIn(tree))
                .containsExactly(
                        "docs",
                        "docs/image",
                        "docs/inbox",
                        "docs/link",
                        "docs/report",
                        "mail",
                        "mail/inbox",
                        "mail/sent");
        assertThat(tree.resolve("docs/link")).isSymbolicLink().hasContent("second draft");
        assertThat(Files.isSameFile(tree.resolve("docs/inbox"), tree.resolve("mail/inbox")))
                .isTrue();
        assertThat(Files.getAttribute(tree.resolve("docs/report"), "user:author"))
                .isEqualTo("ann".getBytes(UTF_8));
        assertImage(tree.resolve("docs/image"));
        try (StoppedVolume volume = StoppedVolume.open(data, progress())) {
            assertThat(Snapshots.list(volume.inspection())).map(Snapshot::name).containsExactly("wednesday");
        }
    }

    @Test
    void onlyKeepsAPathOfTheLastSnapshotWithDataThatLayElsewhereBefore() throws Exception {
        restore("/docs", "monday", "tuesday");

        Path tree = exported();
        assertThat(namesIn(tree)).containsExactly("docs", "docs/image", "docs/inbox", "docs/link", "docs/report");
        assertThat(tree.resolve("docs/inbox")).hasContent("letters");
        assertImage(tree.resolve("docs/image"));
    }

    @Test
    void onlyKeepsOneFileAndRefusesAPathThatIsNotThere() throws Exception {
        assertThatThrownBy(() -> restore("/docs/old", "monday", "tuesday")).hasMessageContaining("has no /docs/old");
        assertThat(data).doesNotExist();

        restore("/docs/old", "monday");

        assertThat(namesIn(exported())).containsExactly("docs", "docs/old");
    }

    @Test
    void aWrongChainIsRefusedByName() {
        assertRefused("tuesday is an increment on the snapshot 'monday'", "tuesday");
        assertRefused("wednesday is out of order", "monday", "wednesday");
        assertRefused("is out of order", "monday", "wednesday", "tuesday");
        assertRefused("tuesday is out of order", "monday", "tuesday", "tuesday");
        assertRefused("monday is a full backup, but follows another", "monday", "monday");
        assertRefused("other is of another volume", "monday", "other");
    }

    @Test
    void aCutDamagedOrForeignFileIsRefusedByName() throws IOException {
        byte[] bytes = Files.readAllBytes(temp.resolve("tuesday"));
        Files.write(temp.resolve("cut"), Arrays.copyOf(bytes, bytes.length - 1));
        Files.write(temp.resolve("padded"), Arrays.copyOf(bytes, bytes.length + 1));
        bytes[bytes.length - 50] ^= 1;
        Files.write(temp.resolve("damaged"), bytes);
        Files.writeString(temp.resolve("text"), "some other file");

        assertRefused("cut is cut short", "monday", "cut");
        assertRefused("padded has other bytes after its end", "monday", "padded");
        assertRefused("damaged is damaged at byte", "monday", "damaged");
        assertRefused("text is not an ftnfs backup", "monday", "text");
    }

    @Test
    void verifyWritesNothing() throws IOException {
        List<String> before = namesIn(temp);

        Restore.verify(paths("monday", "tuesday"), InputStream.nullInputStream(), progress());

        assertThat(out.toString()).contains("'tuesday'", "since 'monday'", "Verified ");
        assertThat(namesIn(temp)).isEqualTo(before);
    }

    @Test
    void aVolumeOrOtherFilesAreNeverTouched() throws Exception {
        restore(null, "monday");
        Path notes =
                Files.writeString(Files.createDirectory(temp.resolve("home")).resolve("notes"), "mine");

        assertThatThrownBy(() -> restore(null, "monday", "tuesday")).hasMessageContaining("already holds a volume");
        assertThat(exported().resolve("docs/report")).hasContent("first draft");
        data = temp.resolve("home");
        assertThatThrownBy(() -> restore(null, "monday")).hasMessageContaining("not an ftnfs volume");
        assertThat(data.toFile().list()).containsExactly("notes");
        assertThat(notes).hasContent("mine");
    }

    private void assertRefused(String cause, String... names) {
        assertThatThrownBy(() -> Restore.verify(paths(names), InputStream.nullInputStream(), progress()))
                .hasMessageContaining(cause);
        assertThatThrownBy(() -> restore(null, names)).hasMessageContaining(cause);
        assertThat(data).doesNotExist();
    }

    private static void assertImage(Path image) throws IOException {
        byte[] expected = new byte[3 << 20];
        System.arraycopy("middle".getBytes(UTF_8), 0, expected, 1_000_000, 6);
        assertThat(Arrays.equals(Files.readAllBytes(image), expected)).isTrue();
    }

    private void restore(String only, String... names) throws Exception {
        Restore.run(
                paths(names),
                InputStream.nullInputStream(),
                data,
                only == null ? null : TreePath.parse(only),
                progress());
    }

    private Path exported() throws Exception {
        assertThat(Fsck.run(data, progress())).as(out.toString()).isTrue();
        assertThat(Export.run(data, TreePath.ROOT, temp.resolve("tree"), progress()))
                .isTrue();
        return temp.resolve("tree");
    }

    private static List<String> namesIn(Path top) throws IOException {
        try (Stream<Path> files = Files.walk(top)) {
            return files.skip(1)
                    .map(file -> top.relativize(file).toString())
                    .sorted()
                    .toList();
        }
    }

    private List<Path> paths(String... names) {
        return Arrays.stream(names).map(temp::resolve).toList();
    }

    private InputStream open(String name) throws IOException {
        return new ByteArrayInputStream(Files.readAllBytes(temp.resolve(name)));
    }

    private Progress progress() throws IOException {
        return Progress.to(new PrintWriter(out), new PrintWriter(out));
    }
}
