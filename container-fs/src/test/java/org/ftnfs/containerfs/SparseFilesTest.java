package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import java.util.List;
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

        assertThat(outcome(tx ->
                        SparseFiles.clone(tx, User.ROOT, tx.descriptor(source), from, User.ROOT, target, to, count)))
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

    @Test
    void aChainOfClonedRangesHasABound() throws Exception {
        long file = filled("file", 1, 1);
        for (int page = 0; page < Loan.MAX_DEPTH; page++) {
            volume.change(cloning(file, page, file, page + 1, 1));
        }
        assertThat(valueAt(file, Loan.MAX_DEPTH)).isOne();
        assertThat(outcome(cloning(file, Loan.MAX_DEPTH, file, 100, 1))).isEqualTo("INVALID_ARGUMENT");
        assertThat(outcome(cloning(file, 0, file, 100, 1))).isEqualTo("OK");
        assertThat(valueAt(cloneOf(file, "whole"), Loan.MAX_DEPTH)).isOne();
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
                        outcome(tx -> SparseFiles.clone(tx, other, tx.descriptor(secret), 0, other, open, 0, 0)),
                        outcome(tx -> SparseFiles.clone(tx, other, tx.descriptor(open), 0, other, readable, 0, 0))))
                .containsOnly("ACCESS_DENIED");
        assertThat(outcome(tx -> SparseFiles.punch(tx, User.ROOT, ROOT_ID, 0, 1)))
                .isEqualTo("IS_A_DIRECTORY");
        Descriptor source = stat(readable);
        long mtime = stat(open).mtime();
        assertThat(modeAfter(open, tx -> SparseFiles.clone(tx, other, tx.descriptor(readable), 0, other, open, 0, 0)))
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
