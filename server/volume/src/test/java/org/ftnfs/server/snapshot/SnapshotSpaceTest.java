package org.ftnfs.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.xdr.Bytes;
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
        fs.server.advance(Duration.ofSeconds(6));
        fs.server.disk().setCapacity(DISK_BYTES, 0);
        Disk.Space space = fs.server.disk().space();
        fs.server.disk().setCapacity(DISK_BYTES, space.freeBytes() - space.reserveBytes() - bytes);
        fs.server.advance(Duration.ofSeconds(1));
    }

    private long heldBytes() {
        return fs.ask(SnapshotRequests::list).snapshots().get(0).bytes();
    }

    private Store store() {
        return fs.server.volume().term().orElseThrow().store();
    }
}
