package org.ftnfs.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.util.internal.PlatformDependent;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SnapshotSpaceTest {
    private static final int FILES = 40;
    private static final int FILE_BYTES = 16 << 10;
    private static final long DISK_BYTES = 64 << 20;

    private SnapshotFixture fs;

    @BeforeEach
    void makeFilesAndASnapshot() throws IOException {
        fs = new SnapshotFixture();
        for (int i = 0; i < FILES; i++) {
            fs.write(fs.root, "file" + i, "x".repeat(FILE_BYTES));
        }
        fs.snapshot("monday");
    }

    @Test
    void theListShowsAtOnceWhatARemovalLeavesToASnapshot() {
        assertThat(heldBytes()).isZero();
        removeFiles();

        assertThat(heldBytes()).isBetween((long) FILES * FILE_BYTES, FILES * (FILE_BYTES + 1024L));
    }

    @Test
    void aFullDiskStillRemovesFilesAndDeletesTheSnapshotThatHasThem() {
        leaveSpare(-2 << 20);
        assertThat(fs.client
                        .call(SnapshotFixture.writeCall(fs.at(fs.root, "file0"), "new"))
                        .status())
                .isEqualTo(NfsStatus.NOSPC);
        removeFiles();
        assertThat(fs.read(fs.at(fs.root, ".snapshot/monday/file0"))).startsWith("xxx");
        assertThatThrownBy(() -> fs.restore("monday", "/")).hasMessageContaining("the volume is full");

        deleteSnapshot("monday");
        assertThat(store().liveBytes()).isZero();
    }

    @Test
    void removalsStopBeforeTheirOldRowsHaveTakenTheWholeReserve() {
        leaveSpare(-8 << 20);
        NfsCall remove = new NfsCall.Remove(fs.root, Bytes.of("file0"));
        assertThat(fs.client.call(remove).status()).isEqualTo(NfsStatus.NOSPC);

        deleteSnapshot("monday");
        fs.change(remove);
    }

    @Test
    void aReadWaitsForTheWholeVolumeToBeRestored() {
        removeFiles();
        fs.ask(requests -> requests.restore("monday", "/"));

        assertThat(fs.names(fs.root)).hasSize(FILES);
        assertThat(Restore.isRunning(store())).isFalse();
    }

    @Test
    void theWholeVolumeIsNotRestoredWithoutRoomToFinish() {
        removeFiles();
        leaveSpare(16 << 10);

        assertThatThrownBy(() -> fs.restore("monday", "/")).hasMessageContaining("restoring all of it needs about");
        assertThat(fs.snapshots()).containsExactly("monday");
    }

    @Test
    void aPathsRestoreThatHasNoSpaceIsGivenUpAndCanBeRepeated() {
        FileHandle directory = fs.mkdir(fs.root, "directory", 0755);
        fs.write(directory, "letter", "old");
        fs.snapshot("tuesday");
        fs.change(new NfsCall.Remove(directory, Bytes.of("letter")));
        fs.write(directory, "later", "new");
        beginWithoutSpace(fs.server, "tuesday", List.of(Bytes.of("directory").unwrap()));

        fs.server.advance(SnapshotUpkeep.MAX_PAUSE);
        assertThat(fs.ask(SnapshotRequests::restoreProgress))
                .isEqualTo(new SnapshotReports.RestoreProgress(false, 0, false, List.of("before")));
        assertThat(warnings()).singleElement().asString().contains("partly restored", "snapshot before");
        assertThat(fs.ask(SnapshotRequests::list).snapshots()).noneMatch(SnapshotReports.Entry::held);

        leaveSpare(8 << 20);
        fs.write(directory, "meanwhile", "new");
        fs.restore("tuesday", "/directory");
        assertThat(fs.read(fs.at(directory, "letter"))).isEqualTo("old");
    }

    @Test
    void clientsReadTheOldFilesWhileTheWholeVolumeWaitsForSpace() {
        removeFiles();
        FileHandle letter = fs.write(fs.root, "letter", "new");
        fs.snapshot("tuesday");
        beginWithoutSpace(fs.server, "monday", List.of());
        fs.server.advance(SnapshotUpkeep.MAX_PAUSE.minusSeconds(5));

        assertThat(Restore.standIn(store())).isZero();
        assertThat(fs.read(letter)).isEqualTo("new");
        assertThat(fs.client.call(SnapshotFixture.writeCall(letter, "newer")).status())
                .isEqualTo(NfsStatus.ROFS);
        assertThat(warnings()).anyMatch(warning -> warning.contains("waits for space"));
        assertThatThrownBy(() -> fs.snapshot("wednesday")).hasMessageContaining("a restore is running");
        fs.ask(requests -> requests.delete("tuesday"));
        fs.server.runUntil(() -> Snapshots.unfinishedDeletions(store()) == 0);

        leaveSpare(8 << 20);
        fs.server.runUntil(() -> !Restore.isRunning(store()));
        assertThat(fs.names(fs.root)).hasSize(FILES).doesNotContain("letter");
        fs.write(fs.root, "letter", "newer");
    }

    @Test
    void aRestoreWaitsForTheBackupsDiskAndGoesOnAfterASwitchover() throws IOException {
        MemoryPair pair = new MemoryPair();
        fs = new SnapshotFixture(pair.first());
        fs.write(fs.root, "letter", "old");
        fs.snapshot("monday");
        fs.write(fs.root, "letter", "new");
        leaveSpare(8 << 20);
        beginWithoutSpace(pair.second(), "monday", List.of());
        assertThat(store().spareBytes()).isPositive();

        pair.switchOver().advance(SnapshotUpkeep.MAX_PAUSE);
        fs = new SnapshotFixture(pair.second());
        assertThat(fs.read(fs.at(fs.root, "letter"))).isEqualTo("new");
        leaveSpare(8 << 20);
        fs.server.runUntil(() -> !Restore.isRunning(store()));
        assertThat(fs.read(fs.at(fs.root, "letter"))).isEqualTo("old");
    }

    /** A chore is not refused on a full disk, so this is as if another program had filled it just afterwards. */
    private void beginWithoutSpace(MemoryServer full, String snapshot, List<byte[]> path) {
        leaveSpare(full, -8 << 20);
        fs.server.volume().term().orElseThrow().chores().run(tx -> {
            try {
                Restore.begin(tx, Snapshots.get(tx, snapshot), path, "before", new UUID(0, 1));
            } catch (SnapshotException | CacheMiss e) {
                // The pipeline runs the chore again after a miss.
                PlatformDependent.throwException(e);
            }
        });
        fs.server.advance(Duration.ofSeconds(1));
        assertThat(fs.ask(SnapshotRequests::restoreProgress).waitsForSpace()).isTrue();
    }

    private List<String> warnings() {
        return new SnapshotSection(SnapshotSchedule.NONE, Optional::empty)
                .report(store(), fs.server.volume().term())
                .orElseThrow()
                .warnings();
    }

    private void removeFiles() {
        for (int i = 0; i < FILES; i++) {
            fs.change(new NfsCall.Remove(fs.root, Bytes.of("file" + i)));
        }
    }

    private void deleteSnapshot(String name) {
        fs.ask(requests -> requests.delete(name));
        fs.server.runUntil(() -> !Snapshots.hasWork(store()));
        fs.server.advance(Duration.ofSeconds(12));
    }

    /** Another program takes the disk, and this much of the reserve if the number is negative. */
    private void leaveSpare(long bytes) {
        leaveSpare(fs.server, bytes);
    }

    private void leaveSpare(MemoryServer node, long bytes) {
        fs.server.advance(Duration.ofSeconds(6));
        node.disk().setCapacity(DISK_BYTES, 0);
        Disk.Space space = node.disk().space();
        node.disk().setCapacity(DISK_BYTES, space.freeBytes() - space.reserveBytes() - bytes);
        fs.server.advance(Duration.ofSeconds(1));
    }

    private long heldBytes() {
        return fs.ask(SnapshotRequests::list).snapshots().get(0).bytes();
    }

    private Store store() {
        return fs.server.volume().term().orElseThrow().store();
    }
}
