package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SnapshotRestoreTest extends SnapshotFixture {
    private long inside;
    private long outside;
    private long letter;

    @BeforeEach
    void makeTree() throws Exception {
        inside = directory("inside", 0755);
        outside = directory("outside", 0755);
        letter = file(inside, "letter", "old");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "/inside", "/inside/letter"})
    void aRemovedFileRegainsItsIdAndNoDataIsCopied(String path) throws Exception {
        Snapshot snapshot = take("snapshot");
        for (int i = 0; i < 5; i++) {
            write(letter, "new");
        }
        long counter = stat(letter).changeCounter();
        remove(inside, "letter");
        long bytes = storedBytes();
        restore(snapshot, path);

        assertThat(TreeDump.of(volume).paths).containsEntry("/inside/letter", letter);
        assertThat(text(letter)).isEqualTo("old");
        assertThat(stat(letter).changeCounter()).isGreaterThan(counter);
        assertThat(storedBytes()).isEqualTo(bytes);
    }

    @Test
    void aFileThatHasANameOutsideComesBackAsAClone() throws Exception {
        link(letter, inside, "second");
        Snapshot snapshot = take("snapshot");
        link(letter, outside, "third");
        write(letter, "new");
        restore(snapshot, "/inside");

        TreeDump tree = TreeDump.of(volume);
        long clone = tree.paths.get("/inside/letter");
        assertThat(tree.paths).containsEntry("/inside/second", clone).containsEntry("/outside/third", letter);
        assertThat(text(clone)).isEqualTo("old");
        assertThat(text(letter)).isEqualTo("new");
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void aLinkToAFileThatHasNotChangedIsALinkAgain() throws Exception {
        link(letter, outside, "second");
        Snapshot snapshot = take("snapshot");
        remove(inside, "letter");
        restore(snapshot, "/inside");

        assertThat(TreeDump.of(volume).paths).containsEntry("/inside/letter", letter);
        assertThat(stat(letter).links()).isEqualTo(2);
    }

    @Test
    void aFileThatHasNotChangedIsLeftAlone() throws Exception {
        Snapshot snapshot = take("snapshot");
        long ctime = stat(letter).ctime();
        file(inside, "later", "text");
        volume.wallNanos += 1000;
        restore(snapshot, "/inside");
        restore(snapshot, "");

        assertThat(stat(letter).ctime()).isEqualTo(ctime);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "/inside"})
    void anOpenFileOutlivesTheRestoreThatRemovesIt(String path) throws Exception {
        Snapshot snapshot = take("snapshot");
        long later = file(inside, "later", "text");
        openFiles.add(later);
        openFiles.add(letter);
        remove(inside, "letter");
        restore(snapshot, path);

        assertThat(Orphans.list(volume.store)).containsExactly(later);
        assertThat(text(later)).isEqualTo("text");
        assertThat(stat(letter).links()).isEqualTo(1);
        assertThat(volume.faults()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "/inside"})
    void aDirectoryQuotaCountsWhatComesBackEvenBeyondItsLimit(String path) throws Exception {
        Snapshot snapshot = take("snapshot");
        remove(inside, "letter");
        volume.change(tx -> Quotas.set(tx, QuotaId.directory(inside), new Usage(1, 1)));
        finishWork();
        restore(snapshot, path);

        Quota quota = volume.run(tx -> Quotas.find(tx, QuotaId.directory(inside)));
        assertThat(quota.used()).isEqualTo(new Usage(4096, 2));
    }

    @Test
    void onlyChangesUnderThePathWait() throws Exception {
        long other = file(outside, "other", "old");
        beginRestore(take("snapshot"), "/inside", "before");

        assertThatThrownBy(() -> write(letter, "new")).isInstanceOf(TestVolume.StillWaiting.class);
        assertThatThrownBy(() -> file(inside, "new", "new")).isInstanceOf(TestVolume.StillWaiting.class);
        assertThatThrownBy(() ->
                        volume.change(tx -> fs.rename(tx, User.ROOT, ROOT_ID, name("inside"), ROOT_ID, name("moved"))))
                .isInstanceOf(TestVolume.StillWaiting.class);
        assertThatThrownBy(() -> take("another")).hasMessageContaining("a restore is running");
        assertThatThrownBy(() -> delete(Snapshots.list(volume.store).get(0)))
                .hasMessageContaining("in use by a restore");
        write(other, "new");
        file(ROOT_ID, "sibling", "new");
        finishWork();
        write(letter, "new");
        assertThat(text(other)).isEqualTo("new");
        assertThat(TreeDump.of(volume).paths).containsKey("/sibling");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/inside", "/inside/letter"})
    void aWriteWaitsEvenIfTheFileWasLastLinkedOutsideThePath(String path) throws Exception {
        Snapshot snapshot = take("snapshot");
        link(letter, outside, "second");
        remove(outside, "second");
        beginRestore(snapshot, path, "before");

        assertThatThrownBy(() -> write(letter, "new")).isInstanceOf(TestVolume.StillWaiting.class);
        write(file(outside, "later", "old"), "new");
        finishWork();
        write(letter, "new");
    }

    @Test
    void aWriteStillWaitsWhenTheRestoreHasLeftTheFileOneName() throws Exception {
        Snapshot snapshot = take("snapshot");
        link(letter, inside, "second");
        link(letter, outside, "third");
        remove(outside, "third");
        beginRestore(snapshot, "/inside", "before");
        while (stat(letter).links() > 1) {
            step();
        }

        assertThatThrownBy(() -> write(letter, "new")).isInstanceOf(TestVolume.StillWaiting.class);
    }

    @Test
    void anOpenFileWithoutANameKeepsWhatNoSnapshotHas() throws Exception {
        Snapshot snapshot = take("snapshot");
        openFiles.add(letter);
        remove(inside, "letter");
        write(letter, "new");
        restore(snapshot, "/inside");

        assertThat(text(letter)).isEqualTo("new");
        assertThat(text(TreeDump.of(volume).paths.get("/inside/letter"))).isEqualTo("old");
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void clientsSeeNoLiveFileWhileTheWholeVolumeIsRestored() throws Exception {
        Snapshot snapshot = take("snapshot");
        beginRestore(snapshot, "", "before");
        TestVolume.Change stat = tx -> {
            Restore.hideUnfinishedFiles(tx);
            tx.descriptor(letter);
        };

        assertThatThrownBy(() -> volume.change(stat)).isInstanceOf(TestVolume.StillWaiting.class);
        assertThatThrownBy(() -> write(letter, "new")).isInstanceOf(TestVolume.StillWaiting.class);
        volume.change(tx -> {
            Restore.hideUnfinishedFiles(tx);
            tx.asOf(snapshot).descriptor(letter);
        });
        finishWork();
        volume.change(stat);
    }

    @Test
    void aPathsRestoreThatIsGivenUpAtAnyStepLeavesAWholeTreeAndNoRows() throws Exception {
        long deep = make(inside, "deep", NewFile.DIRECTORY, 0755);
        link(letter, deep, "second");
        for (int i = 0; i < 4; i++) {
            file(deep, "file" + i, "old");
        }
        Snapshot snapshot = take("snapshot");
        for (int steps = 0; ; steps++) {
            remove(deep, "file3");
            file(deep, "later", "new");
            beginRestore(snapshot, "/inside", "before" + steps);
            for (int i = 0; i < steps; i++) {
                step();
            }
            if (!Restore.waitsForSpace(volume.store, Long.MIN_VALUE)) {
                assertThat(steps).isGreaterThan(2);
                return;
            }
            volume.change(Restore::releaseClients);
            volume.checkpoint();
            volume.cutPower();
            while (Restore.isRunning(volume.store)) {
                volume.change(tx -> Snapshots.step(tx, Long.MIN_VALUE));
            }
            assertThat(volume.faults()).isEmpty();
            assertNoRows(Key.Type.RESTORE_WORK);
            restore(snapshot, "/inside");
            assertThat(TreeDump.of(volume).paths)
                    .containsKey("/inside/deep/file3")
                    .doesNotContainKey("/inside/deep/later");
        }
    }

    @Test
    void missingDirectoriesAboveThePathAreMadeEmpty() throws Exception {
        file(inside, "other", "text");
        Snapshot snapshot = take("snapshot");
        remove(inside, "letter");
        remove(inside, "other");
        volume.change(tx -> fs.removeDirectory(tx, User.ROOT, ROOT_ID, name("inside")));
        restore(snapshot, "/inside/letter");

        assertThat(TreeDump.of(volume).paths).containsOnlyKeys("", "/inside", "/inside/letter", "/outside");
        assertThat(stat(inside).uid()).isEqualTo(UID);
    }

    @Test
    void aPathThatTheSnapshotLacksIsRefused() throws Exception {
        Snapshot snapshot = take("monday");
        file(inside, "later", "text");

        assertThatThrownBy(() -> restore(snapshot, "/inside/later"))
                .hasMessage("snapshot monday does not have that path");
        assertThatThrownBy(() -> restore(snapshot, "/inside/letter/x")).hasMessageContaining("does not have that path");
        assertThat(Snapshots.list(volume.store)).hasSize(1);
    }

    @Test
    void aRollbackUndoesAnIdThatCameBackAsAnotherKind() throws Exception {
        Snapshot snapshot = take("snapshot");
        TreeDump before = TreeDump.of(volume);
        volume.change(tx -> {
            fs.remove(tx, User.ROOT, inside, name("letter"));
            Descriptor directory = Directories.initialize(tx, tx.install(letter, Descriptor.Kind.DIRECTORY), ROOT_ID);
            Directories.create(tx, directory, name("child"), Descriptor.Kind.FIFO);
        });
        beginRestore(snapshot, "", null);
        finishWork();

        assertThat(TreeDump.of(volume).files).isEqualTo(before.files);
        assertThat(Snapshots.list(volume.store)).extracting(Snapshot::name).containsExactly("snapshot");
        assertThat(volume.faults()).isEmpty();
    }

    private void link(long file, long directory, String name) throws Exception {
        volume.change(tx -> fs.link(tx, User.ROOT, file, directory, name(name)));
    }

    private String text(long file) throws Exception {
        return new String(volume.read(file, 0, 100), UTF_8);
    }

    private long storedBytes() throws Exception {
        volume.reapAll();
        volume.checkpoint();
        return new Inspection(volume.disk).liveBytes();
    }
}
