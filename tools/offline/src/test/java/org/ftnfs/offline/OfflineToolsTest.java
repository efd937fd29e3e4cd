package org.ftnfs.offline;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.diskdriver.DataDirectory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OfflineToolsTest {
    @TempDir
    Path directory;

    private final StringWriter output = new StringWriter();
    private Path source;
    private Path data;
    private Path copy;

    @BeforeEach
    void makeSource() throws IOException {
        source = Files.createDirectory(directory.resolve("source"));
        data = directory.resolve("data");
        copy = directory.resolve("copy");
        Files.createDirectory(source.resolve("sub"));
        Files.writeString(source.resolve("sub/letter"), "a".repeat(5000) + "NEEDLE" + "b".repeat(5000));
        Files.createLink(source.resolve("also\nletter"), source.resolve("sub/letter"));
        Files.writeString(source.resolve("sound"), "sound");
    }

    @Test
    void aDamagedFileIsNamedByEachOfItsPathsAndItsOtherPagesAreExported() throws Exception {
        importInto("/");
        assertThat(Fsck.run(data, progress())).isTrue();
        Path segment = data.resolve("segments/0000000000000001");
        Files.writeString(segment, Files.readString(segment, ISO_8859_1).replace("NEEDLE", "NEEDLF"), ISO_8859_1);

        assertThat(Fsck.run(data, progress())).isFalse();
        assertThat(output.toString())
                .contains("/sub/letter: 1 damaged page, from byte 4096", "/also\\012letter: 1 damaged page")
                .doesNotContain("/sound");
        assertThat(Export.run(data, TreePath.ROOT, copy, progress())).isFalse();
        assertThat(output.toString()).contains("letter: 1 damaged page, from byte 4096, exported as zeros");
        assertThat(copy.resolve("sub/letter")).hasContent("a".repeat(4096) + "\0".repeat(4096) + "b".repeat(1814));
        assertThat(copy.resolve("sound")).hasContent("sound");
    }

    @Test
    void aSnapshotIsExportedAndItsDamageIsNamed() throws Exception {
        importInto("/");
        try (VolumeWriter volume = VolumeWriter.open(data)) {
            volume.change(tx -> take(tx, "monday").sequence());
            volume.change(tx -> {
                FileSystem fs = new FileSystem();
                long sub = fs.lookup(tx, User.ROOT, ROOT_ID, "sub".getBytes(ISO_8859_1), ROOT_ID)
                        .id();
                fs.remove(tx, User.ROOT, ROOT_ID, "also\nletter".getBytes(ISO_8859_1));
                return fs.remove(tx, User.ROOT, sub, "letter".getBytes(ISO_8859_1))
                        .after()
                        .id();
            });
        }

        assertThat(Fsck.run(data, progress())).isTrue();
        assertThat(Export.run(data, "monday", TreePath.ROOT, copy, progress())).isTrue();
        assertThat(copy.resolve("sub/letter")).hasSameBinaryContentAs(source.resolve("sub/letter"));
        assertThat(Files.isSameFile(copy.resolve("sub/letter"), copy.resolve("also\nletter")))
                .isTrue();
        assertThat(Export.run(data, TreePath.ROOT, directory.resolve("live"), progress()))
                .isTrue();
        assertThat(directory.resolve("live/sub")).isEmptyDirectory();
        assertThatThrownBy(() -> Export.run(data, "sunday", TreePath.ROOT, directory.resolve("none"), progress()))
                .hasMessage("the volume has no snapshot of that name; its newest are monday");
        assertThat(directory.resolve("none")).doesNotExist();

        Path segment = data.resolve("segments/0000000000000001");
        Files.writeString(segment, Files.readString(segment, ISO_8859_1).replace("NEEDLE", "NEEDLF"), ISO_8859_1);
        assertThat(Fsck.run(data, progress())).isFalse();
        assertThat(output.toString()).contains("letter in snapshot monday: 1 damaged page");
    }

    @Test
    void anUnfinishedRestoreIsNotTakenForAWholeTree() throws Exception {
        importInto("/");
        try (VolumeWriter volume = VolumeWriter.open(data)) {
            volume.change(tx -> take(tx, "monday").sequence());
            volume.change(tx -> {
                try {
                    org.ftnfs.containerfs.Restore.begin(
                            tx, Snapshots.get(tx, "monday"), List.of(), "before", new UUID(0, 2));
                } catch (SnapshotException e) {
                    throw new IOException(e);
                }
                return 0;
            });
        }

        assertThat(Fsck.run(data, progress())).isTrue();
        assertThat(output.toString()).contains("A restore of the whole volume is unfinished");
        assertThatThrownBy(() -> importInto("/more")).hasMessageContaining("start the node to finish it");
        assertThatThrownBy(() -> Export.run(data, TreePath.ROOT, copy, progress()))
                .hasMessageContaining("--snapshot");
        assertThat(Export.run(data, "before", TreePath.ROOT, copy, progress())).isTrue();
        assertThat(copy.resolve("sound")).hasContent("sound");
    }

    @Test
    void aMissingSegmentAndABrokenEntryAreFound() throws Exception {
        importInto("/");
        try (VolumeWriter volume = VolumeWriter.open(data)) {
            volume.change(tx -> {
                long id = Directories.get(tx, tx.descriptor(Superblock.ROOT_ID), "sound".getBytes(ISO_8859_1))
                        .fileId();
                tx.delete(Key.of(Key.Type.DESCRIPTOR, id));
                return id;
            });
        }
        Files.delete(data.resolve("segments/0000000000000001"));

        assertThat(Fsck.run(data, progress())).isFalse();
        assertThat(output.toString())
                .contains(
                        "segment 1 is missing",
                        "/sub/letter: 3 damaged pages",
                        "/sound: the directory entry is broken");
    }

    @Test
    void aSecondImportNeedsAnEmptyDirectoryAndReusesNoFileId() throws Exception {
        importInto("/first");
        assertThatThrownBy(() -> importInto("/")).hasMessageContaining("is not empty");
        assertThatThrownBy(() -> importInto("/first/sound/x")).hasMessageContaining("a file in the way");
        Files.writeString(source.resolve("sound"), "later");
        importInto("/later/on");

        assertThat(Fsck.run(data, progress())).isTrue();
        assertThat(Export.run(data, TreePath.ROOT, copy, progress())).isTrue();
        assertThat(copy.resolve("first/sound")).hasContent("sound");
        assertThat(copy.resolve("later/on/sound")).hasContent("later");
        assertThat(Export.run(data, TreePath.parse("later/on/sub"), directory.resolve("part"), progress()))
                .isTrue();
        assertThat(directory.resolve("part").toFile().list()).containsExactly("letter");
    }

    @Test
    void anUnfinishedImportIsNotTakenForAWholeOne() throws Exception {
        Libc.load();
        try (VolumeWriter volume = VolumeWriter.open(data)) {
            byte[] mark = "FTNFS-IMPORT-UNFINISHED".getBytes(ISO_8859_1);
            volume.change(tx -> Directories.create(tx, tx.descriptor(Superblock.ROOT_ID), mark, Descriptor.Kind.REGULAR)
                    .id());
        }
        assertThatThrownBy(() -> importInto("/")).hasMessageContaining("unfinished import");
    }

    @Test
    void nothingIsOverwrittenAndNoTreeIsCopiedIntoItself() throws Exception {
        assertThatThrownBy(() -> Fsck.run(source, progress())).hasMessageContaining("holds no ftnfs volume");
        assertThatThrownBy(() -> Import.run(copy, data, TreePath.ROOT, progress()))
                .hasMessageContaining("No such file");
        assertThatThrownBy(() -> Import.run(directory, source, TreePath.ROOT, progress()))
                .hasMessageContaining("not an ftnfs volume");
        assertThat(data).doesNotExist();

        data = source.resolve("volume");
        importInto("/");
        assertThat(output.toString()).contains("/volume is the data directory itself");
        assertThatThrownBy(() -> Import.run(data.resolve("segments"), data, TreePath.parse("x"), progress()))
                .hasMessageContaining("inside the data directory");
        assertThatThrownBy(() -> Export.run(data, TreePath.ROOT, source, progress()))
                .hasMessageContaining("is not empty");
        assertThatThrownBy(() -> Export.run(data, TreePath.ROOT, data.resolve("a/b"), progress()))
                .hasMessageContaining("inside the data directory");
        assertThatThrownBy(() -> Export.run(data, TreePath.parse("/sound"), copy, progress()))
                .hasMessageContaining("no directory /sound");
        assertThatThrownBy(() -> TreePath.parse("/a/../b")).isInstanceOf(IllegalArgumentException.class);
        assertThat(copy).doesNotExist();
    }

    @Test
    void aNameCannotActOnTheTerminal() {
        assertThat(TreePath.ROOT.resolve("\u001b[2J\u00ff\\x".getBytes(ISO_8859_1)))
                .hasToString("/\\033[2J\\377\\134x");
    }

    private static Snapshot take(Transaction tx, String name) throws IOException {
        try {
            return Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", new UUID(0, 1));
        } catch (SnapshotException e) {
            throw new IOException(e);
        }
    }

    private void importInto(String path) throws IOException, DataDirectory.Refused {
        assertThat(Import.run(source, data, TreePath.parse(path), progress())).isTrue();
    }

    private Progress progress() throws IOException {
        Libc.load();
        output.getBuffer().setLength(0);
        PrintWriter writer = new PrintWriter(output, true);
        return new Progress(writer, writer, false);
    }
}
