package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.function.LongFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SparseFilesTest extends SharingFixture {
    @ParameterizedTest
    @CsvSource(textBlock = """
            0,     0,     0,     OK
            4096,  8192,  4096,  OK
            8192,  20480, 0,     OK
            12289, 0,     0,     INVALID_ARGUMENT
            8192,  4096,  0,     INVALID_ARGUMENT
            1,     0,     4096,  INVALID_ARGUMENT
            0,     1,     4096,  INVALID_ARGUMENT
            0,     0,     100,   INVALID_ARGUMENT
            0,     0,     16384, INVALID_ARGUMENT
            16384, 0,     0,     INVALID_ARGUMENT
            -4096, 0,     4096,  INVALID_ARGUMENT
            0,     0,     -4096, INVALID_ARGUMENT
            0,     -4096, 4096,  TOO_LARGE
            0,     9223372036854771712, 4096, TOO_LARGE
            0,     9223372036854767616, 4096, OK
            """)
    void aCloneTakesWholePagesOrReachesBothEnds(long from, long to, long count, String expected) throws Exception {
        long source = filled("source", 3, 1);
        volume.write(source, 3 * PAGE, (byte) 1);
        long target = filled("target", 2, 2);
        volume.resize(target, 3 * PAGE);

        assertThat(outcome(tx -> SparseFiles.clone(
                        tx, User.ROOT, tx, tx.descriptor(source), from, User.ROOT, target, to, count)))
                .isEqualTo(expected);
        if (expected.equals("OK")) {
            assertThat(valueAt(target, to / PAGE)).isOne();
        }
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void rangesOfOneFileMustNotOverlap() throws Exception {
        long file = filled("file", 4, 1);
        assertThat(outcome(cloning(file, 0, file, 1, 2))).isEqualTo("INVALID_ARGUMENT");
        assertThat(outcome(cloning(file, 0, file, 2, 2))).isEqualTo("OK");
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0, true", "1, false", "1, true"})
    void aCloneFromASnapshotIgnoresWhatItsTransactionDidToTheLiveFile(long to, boolean removes) throws Exception {
        long file = filled("file", 2, 1);
        long target = file("target", 0644);
        Snapshot snapshot = snapshot();
        volume.change(tx -> {
            if (removes) {
                fs.remove(tx, User.ROOT, ROOT_ID, name("file"));
            } else {
                fs.write(tx, User.ROOT, file, 0, Unpooled.wrappedBuffer(new byte[] {2}));
            }
            SparseFiles.clone(
                    tx,
                    User.ROOT,
                    tx.asOf(snapshot),
                    tx.asOf(snapshot).descriptor(file),
                    0,
                    User.ROOT,
                    target,
                    to * PAGE,
                    0);
        });
        delete(snapshot);
        volume.reapAll();

        assertThat(valueAt(target, to)).isOne();
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void aSourceThatTheTransactionHasRemovedIsRefused() throws Exception {
        long file = filled("file", 2, 1);
        long target = file("target", 0644);
        volume.change(tx -> {
            Descriptor source = tx.descriptor(file);
            fs.remove(tx, User.ROOT, ROOT_ID, name("file"));
            assertThatThrownBy(() -> SparseFiles.clone(tx, User.ROOT, tx, source, 0, User.ROOT, target, 0, 0))
                    .isInstanceOfSatisfying(
                            FsException.class, e -> assertThat(e.reason()).isEqualTo(FsException.Reason.NO_SUCH_FILE));
        });
    }

    @Test
    void aTransactionDoesNotWaitForTheReaperToFreeItsOwnGarbage() throws Exception {
        long file = filled("file", 200, 1);
        volume.change(tx -> {
            SparseFiles.punch(tx, User.ROOT, file, 0, 200 * PAGE);
            for (int page = 1; page < 2 * Reaper.MAX_RANGES + 4; page += 2) {
                fs.write(tx, User.ROOT, file, page * PAGE, Unpooled.wrappedBuffer(new byte[] {2}));
            }
        });
        assertThat(volume.faults()).isEmpty();
        volume.reapAll();
        assertThat(List.of(valueAt(file, 130), valueAt(file, 131))).containsExactly(0, 2);
    }

    @Test
    void aPunchThatAddsNodesAsksForTheirSpace() throws Exception {
        long file = filled("file", 1, 1);
        volume.resize(file, 1L << 60);
        cloneOf(file, "clone");
        LongFunction<TestVolume.Step<Long>> punch = offset -> tx -> {
            SparseFiles.punch(tx, User.ROOT, file, offset, PAGE);
            return tx.growthBytes();
        };
        assertThat(volume.run(punch.apply(1L << 50))).isPositive();
        assertThat(volume.run(punch.apply((1L << 50) + PAGE))).isZero();
    }

    @Test
    void aSeekThatGivesUpNeverTakesDataForAHole() throws Exception {
        long dense = filled("dense", 1200, 1);
        volume.resize(dense, 1300 * PAGE);
        long scattered = filled("scattered", 1, 1);
        long empty = filled("empty", 1, 1);
        volume.resize(empty, 1L << 40);
        volume.change(cloning(empty, 0, scattered, 1, 1L << 20));
        for (long leaf = 1; leaf < 200; leaf++) {
            long offset = leaf * NodeId.SLOTS * PAGE;
            volume.change(tx -> SparseFiles.punch(tx, User.ROOT, scattered, offset, PAGE));
        }
        fill(scattered, 1 << 19, 1, 1);
        volume.maxAttempts = 1000;

        assertThat(seek(dense, 0, false)).isEqualTo(1300 * PAGE);
        assertThat(seek(dense, 1000 * PAGE, false)).isEqualTo(1200 * PAGE);
        assertThat(seek(scattered, 2 * PAGE, true)).isStrictlyBetween(2 * PAGE, PAGE << 19);
    }

    @Test
    void theOperationsAskForTheRightsOfAReadOrAWrite() throws Exception {
        long secret = file("secret", 0600);
        long readable = filled("readable", 1, 1);
        long open = file("open", 06777);
        User other = Who.OTHER.user;

        assertThat(List.of(
                        outcome(tx -> SparseFiles.seek(tx, other, secret, 0, true)),
                        outcome(tx -> SparseFiles.punch(tx, other, readable, 0, 1)),
                        outcome(tx -> SparseFiles.allocate(tx, other, readable, 0, 1)),
                        outcome(tx -> SparseFiles.clone(tx, other, tx, tx.descriptor(secret), 0, other, open, 0, 0)),
                        outcome(tx -> SparseFiles.clone(tx, other, tx, tx.descriptor(open), 0, other, readable, 0, 0))))
                .containsOnly("ACCESS_DENIED");
        assertThat(outcome(tx -> SparseFiles.punch(tx, User.ROOT, ROOT_ID, 0, 1)))
                .isEqualTo("IS_A_DIRECTORY");
        Descriptor source = stat(readable);
        long mtime = stat(open).mtime();
        assertThat(modeAfter(
                        open, tx -> SparseFiles.clone(tx, other, tx, tx.descriptor(readable), 0, other, open, 0, 0)))
                .isEqualTo("777");
        assertThat(stat(open).mtime()).isGreaterThan(mtime);
        assertThat(stat(readable).ctime()).isEqualTo(source.ctime());
    }

    @Test
    void aVolumeOfFormatOneGetsNoNewKindOfRow() throws Exception {
        volume = TestVolume.formatted(Feature.NONE);
        long file = filled("file", 2, 1);
        assertThat(outcome(cloning(file, 0, file, 1, 1))).isEqualTo("NOT_PERMITTED");
        assertThat(outcome(tx -> SparseFiles.punch(tx, User.ROOT, file, 0, PAGE)))
                .isEqualTo("NOT_PERMITTED");
    }

    @Test
    void aSeekSeesDataAndHolesThatAreNotOnTheDiskYet() throws Exception {
        long file = filled("file", 4, 1);
        volume.resize(file, 1L << 50);
        volume.checkpoint();
        fill(file, 1L << 30, 1, 1);
        volume.change(tx -> SparseFiles.punch(tx, User.ROOT, file, PAGE - 1, PAGE + 2));

        assertThat(seek(file, 0, false)).isEqualTo(PAGE);
        assertThat(seek(file, PAGE, true)).isEqualTo(2 * PAGE);
        assertThat(seek(file, 4 * PAGE, true)).isEqualTo(PAGE << 30);
        assertThat(seek(file, (PAGE << 30) + PAGE, true)).isEqualTo(-1);
        assertThat(seek(file, 1L << 50, false)).isEqualTo(-1);
        assertThat(seek(file, -1, false)).isEqualTo(-1);
        assertThat(volume.read(file, PAGE - 2, 2)).containsExactly(1, 0);
        assertThat(volume.read(file, 2 * PAGE, 2)).containsExactly(0, 1);
    }

    @Test
    void anAllocationAsksForTheSpaceOfItsHoles() throws Exception {
        long file = filled("file", 4, 1);
        long growth = volume.run(tx -> {
            SparseFiles.allocate(tx, User.ROOT, file, 2 * PAGE, 8 * PAGE - 1);
            return tx.growthBytes();
        });
        assertThat(growth).isEqualTo(6 * PAGE);
        volume.change(tx -> SparseFiles.allocate(tx, User.ROOT, file, 0, 1));
        assertThat(stat(file).size()).isEqualTo(10 * PAGE - 1);
        assertThat(stat(file).usedBytes()).isEqualTo(4 * PAGE);
        assertThat(outcome(tx -> SparseFiles.allocate(tx, User.ROOT, file, 0, 0)))
                .isEqualTo("INVALID_ARGUMENT");
        assertThat(outcome(tx -> SparseFiles.allocate(tx, User.ROOT, file, 1, Long.MAX_VALUE)))
                .isEqualTo("TOO_LARGE");
    }

    @Test
    void aQuotaCountsClonesInFullAndSnapshotsNotAtAll() throws Exception {
        QuotaId owner = QuotaId.user(UID);
        volume.change(tx -> Quotas.set(tx, owner, new Usage(25 * PAGE, Usage.NO_LIMIT)));
        while (Quotas.hasWork(volume.store)) {
            volume.change(Quotas::step);
        }
        long file = filled("file", 10, 1);
        long clone = cloneOf(file, "clone");
        long third = file("third", 0644);
        snapshot();
        fill(file, 0, 10, 2);

        assertThat(outcome(cloning(file, 0, third, 0, 0))).isEqualTo("QUOTA_EXCEEDED");
        assertThat(outcome(cloning(file, 0, third, 0, 6))).isEqualTo("QUOTA_EXCEEDED");
        assertThat(outcome(tx -> SparseFiles.allocate(tx, User.ROOT, file, 0, 16 * PAGE)))
                .isEqualTo("QUOTA_EXCEEDED");
        assertThat(outcome(tx -> SparseFiles.allocate(tx, User.ROOT, file, 0, 15 * PAGE)))
                .isEqualTo("OK");
        volume.change(cloning(file, 7, third, 0, 8));
        volume.change(tx -> SparseFiles.punch(tx, User.ROOT, clone, 1, 3 * PAGE));
        assertThat(volume.run(tx -> Quotas.find(tx, owner)).used().bytes()).isEqualTo((10 + 8 + 3) * PAGE);
        assertThat(volume.faults()).isEmpty();
    }

    private long seek(long file, long offset, boolean forData) throws Exception {
        return volume.run(tx -> SparseFiles.seek(tx, User.ROOT, file, offset, forData))
                .orElse(-1);
    }
}
