package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.store.StoreOptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Clones ranges that have themselves come through many clones. */
class RangeCloneTest extends SharingFixture {
    private static final int TRANSFER_PAGES = 64;

    @Test
    void aChainOfClonedRangesHasAnyLengthAndCopiesNothing() throws Exception {
        long file = filled("file0", 200, 1);
        for (int link = 1; link <= 3 * Loan.MAX_DEPTH; link++) {
            long next = file("file" + link, 0644);
            volume.change(cloning(file, link - 1, next, link, 200));
            remove("file" + (link - 1));
            fill(next, link + 100, 1, link);
            file = next;
        }
        volume.reapAll();

        assertThat(values(file, 3 * Loan.MAX_DEPTH + 99, 3)).containsExactly(1, 3 * Loan.MAX_DEPTH, 1);
        assertThat(storedPages()).isBetween(200L, 200L + 3 * Loan.MAX_DEPTH);
        assertNothingIsLeftOf("file" + 3 * Loan.MAX_DEPTH);
    }

    @Test
    void aRangeWithManyLongChainsIsCopiedIfItFitsOneTransfer() throws Exception {
        long chain = endOfLongestChain();
        long source = file("source", 0644);
        int[] expected = new int[TRANSFER_PAGES];
        for (int page = 0; page <= TRANSFER_PAGES; page += 2) {
            volume.change(cloning(chain, Loan.MAX_DEPTH, source, page, 1));
            expected[page % TRANSFER_PAGES] = 1;
        }
        long target = filled("target", TRANSFER_PAGES + 1, 9);

        assertThat(outcome(cloning(source, 0, target, 1, TRANSFER_PAGES + 1))).isEqualTo("INVALID_ARGUMENT");
        volume.change(cloning(source, 0, target, 1, TRANSFER_PAGES));
        assertThat(values(target, 1, TRANSFER_PAGES)).isEqualTo(expected);
        assertThat(stat(target).usedBytes()).isEqualTo((1 + TRANSFER_PAGES / 2) * PAGE);
        assertThat(valueAt(cloneOf(source, "whole"), TRANSFER_PAGES)).isOne();
        assertNothingIsLeftOf("chain", "source", "target", "whole");
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2})
    void rangesThatGoToAndFroKeepTheirData(long seed) throws Exception {
        SplittableRandom random = new SplittableRandom(seed);
        long[] files = {filled("one", 160, 1), filled("other", 160, 2)};
        int[][] model = new int[2][160];
        Arrays.fill(model[0], 1);
        Arrays.fill(model[1], 2);
        for (int i = 0; i < 300; i++) {
            int source = random.nextInt(2);
            int target = random.nextInt(2);
            int pages = 1 + random.nextInt(TRANSFER_PAGES);
            int from = random.nextInt(160 - pages);
            int to = random.nextInt(160 - pages);
            if (source != target || Math.abs(from - to) >= pages) {
                volume.change(cloning(files[source], from, files[target], to, pages));
                System.arraycopy(model[source], from, model[target], to, pages);
            }
            model[target][to] = i % 100;
            fill(files[target], to, 1, i % 100);
            volume.change(Reaper::step);
        }

        assertThat(volume.run(tx -> Family.of(tx, files[0])).loanDepth()).isEqualTo(Loan.MAX_DEPTH);
        assertThat(values(files[0], 0, 160)).isEqualTo(model[0]);
        assertThat(values(files[1], 0, 160)).isEqualTo(model[1]);
        assertNothingIsLeftOf("one", "other");
    }

    @Test
    void aLongChainElsewhereInAFileDoesNotHinderTheCloneOfALargeRange() throws Exception {
        long file = endOfLongestChain();
        long first = 4000;
        long pages = 300L * NodeId.SLOTS;
        for (long page = first; page < first + pages; page += NodeId.SLOTS) {
            volume.write(file, page * PAGE, (byte) 2);
        }
        volume.resize(file, (first + pages) * PAGE);
        for (int copy = 1; copy <= Loan.MAX_DEPTH + 1; copy++) {
            volume.change(cloning(file, first, file, first + copy * pages, pages));
        }
        assertThat(values(file, first + (Loan.MAX_DEPTH + 1) * pages, 2)).containsExactly(2, 0);
    }

    @Test
    void noFileCountsSoManyPagesThatItsQuotaOverflows() throws Exception {
        long file = filled("file", 1, 1);
        for (long pages = 1; pages < RangeClone.MAX_FILE_PAGES; pages *= 32) {
            for (int copy = 1; copy < 32; copy++) {
                volume.change(cloning(file, 0, file, copy * pages, pages));
            }
        }
        assertThat(stat(file).usedBytes()).isEqualTo(RangeClone.MAX_FILE_PAGES * PAGE);
        assertThat(outcome(cloning(file, 0, file, RangeClone.MAX_FILE_PAGES, 1)))
                .isEqualTo("TOO_LARGE");
    }

    private long endOfLongestChain() throws Exception {
        long file = filled("chain", 1, 1);
        for (int page = 0; page < Loan.MAX_DEPTH; page++) {
            volume.change(cloning(file, page, file, page + 1, 1));
        }
        return file;
    }

    @BeforeEach
    void useLargeTransfers() throws Exception {
        volume.options = new StoreOptions(8 << 20, 4 << 20, Duration.ofHours(1), TRANSFER_PAGES * 4096, 16, 1 << 20);
        volume.maxAttempts = 200;
        volume.settle();
        volume.cutPower();
    }

    private int[] values(long file, long first, int pages) throws Exception {
        int[] values = new int[pages];
        for (int i = 0; i < pages; i++) {
            values[i] = valueAt(file, first + i);
        }
        return values;
    }

    private void assertNothingIsLeftOf(String... names) throws Exception {
        assertThat(volume.faults()).isEmpty();
        for (String name : names) {
            remove(name);
        }
        volume.reapAll();
        assertThat(storedPages()).isZero();
        assertThat(mapRows()).isEmpty();
    }
}
