package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.image.Manifest;
import org.ftnfs.containerfs.store.journal.LogRing;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;
import org.junit.jupiter.api.Test;

final class MemoryLogTest {
    private final RestartedStore node = new RestartedStore();

    MemoryLogTest() throws IOException {}

    @Test
    void aKillAtAnyStepLosesNothingThoughTheRingWraps() throws IOException {
        SplittableRandom random = new SplittableRandom(1);
        long written = 0;
        for (int round = 0; round < 100; round++) {
            int count = 1 + random.nextInt(40);
            node.write(count, random.nextBoolean());
            written += count;
            for (int steps = random.nextInt(4); steps > 0 && !node.jobs.isEmpty(); steps--) {
                node.jobs.runNext();
            }
            assertThat(node.restart().wasStoppedCleanly()).isTrue();
            assertThat(node.store.checkpointedSequence()).isEqualTo(written);
        }
        assertThat(node.soundPages()).isEqualTo(written);
        assertThat(node.memory.regionCount()).isOne();
    }

    @Test
    void cachedPagesKeepTheirContentWhileTheRingIsOverwritten() throws Exception {
        for (int round = 0; round < 60; round++) {
            node.write(1, false);
            if (round % 7 == 0) {
                node.checkpoint();
            }
            for (long page = 1; page <= node.sequence(); page++) {
                assertCached(page);
            }
        }
        assertThat(node.sequence() * Page.BYTES).isGreaterThan(node.store.memoryLogBytes());
    }

    @Test
    void aLoanKeepsItsContentWhileTheRingIsOverwritten() {
        node.write(2, false);
        ByteBuf loan = node.store.lend(1, 1, 3);
        node.write(60, false);

        assertThat(loan.getByte(0)).isEqualTo((byte) 1);
        assertThat(loan.getByte(2 * Page.BYTES - 1)).isEqualTo((byte) 2);
    }

    @Test
    void onlyFullPagesAreBorrowedSoThatTheRingBoundsTheirNumber() throws IOException {
        ByteBuf effects = Unpooled.buffer();
        for (int length : new int[] {1, Page.BYTES, Page.BYTES - 1}) {
            Effects.page(effects, 1, length, length);
            effects.writeZero(length);
        }
        History history = Manifest.read(node.disk).history();
        StoreOptions options = StoreOptions.of(8 << 20, 64 << 20, Duration.ofHours(1));
        StableCache cache = new StableCache(node.disk, new SteppedDriver(node.disk, new TaskQueue()), options, history);

        assertThat(cache.applyInPlace(new Position(1, history.position().sequence() + 1), effects))
                .extracting(Page::length)
                .containsExactly(Page.BYTES);
    }

    @Test
    void aReadAfterTheLogWasRemovedFindsTheData() throws Exception {
        node.write(3, false);
        node.store.stop(true, () -> {});
        node.runJobs();
        assertThat(node.memory.regionCount()).isZero();

        assertThatExceptionOfType(CacheMiss.class).isThrownBy(() -> node.store.page(1, 2));
        node.runJobs();
        assertCached(2);
    }

    @Test
    void overwritesUseMoreOfTheLogThanNewDataBeforeACheckpointStarts() throws IOException {
        RestartedStore overwritten = new RestartedStore();
        while (overwritten.jobs.isEmpty()) {
            overwritten.apply(false, effects -> {
                Effects.page(effects, 1, 0, Page.BYTES);
                effects.writeZero(Page.BYTES);
            });
        }
        while (node.jobs.isEmpty()) {
            node.write(1, false);
        }
        assertThat(overwritten.sequence()).isGreaterThan(node.sequence());
        assertThat(overwritten.store.hasRoom()).isTrue();
    }

    @Test
    void aCrashDuringTheReplayLosesNothing() throws IOException {
        node.write(5, false);
        for (int changes = 0; changes < 3; changes++) {
            node.disk.failAfter(changes);
            assertThatIOException().isThrownBy(node::restart);
            node.disk.crash();
        }
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(5);
    }

    @Test
    void aLossIsRememberedUntilTheNodeGoesOn() throws IOException {
        node.write(5, false);
        node.cutPower();
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        node.write(1, false);
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
    }

    @Test
    void anOrderlyStopLeavesNoLog() throws IOException {
        node.write(5, false);
        node.store.stop(true, () -> {});
        node.runJobs();
        assertThat(node.memory.regionCount()).isZero();
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
    }

    @Test
    void anOldImageNeitherTakesNorRemovesTheLog() throws IOException {
        node.write(2, false);
        node.checkpoint();
        MemoryDisk image = node.disk.copy();
        node.write(2, false);
        node.checkpoint();
        node.write(2, false);
        MemoryDisk current = node.disk;

        node.disk = image;
        assertThat(node.restart().position().sequence()).isEqualTo(2);
        assertThat(node.store.wasStoppedCleanly()).isFalse();

        node.disk = current;
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(6);
    }

    @Test
    void aFillResetsTheLogAndAnImageOfTheOldEraDoesNotTakeIt() throws IOException {
        node.apply(false, effects -> Effects.beginEra(effects, 7));
        node.checkpoint();
        MemoryDisk image = node.disk.copy();
        node.write(3, false);
        byte[] summary = summaryOfEra(8);
        node.store.reintegration().begin(summary, request -> {});
        node.runJobs();
        node.store.reintegration().start(summary);
        node.store.reintegration().end(() -> {});
        node.write(2, false);
        node.runJobs();
        MemoryDisk filled = node.disk;

        node.disk = image;
        assertThat(node.restart().position().sequence()).isOne();
        node.disk = filled;
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.soundPages()).isEqualTo(2);
    }

    @Test
    void aKillDuringAFillReplaysNothingAndLeavesNoOrphan() throws IOException {
        byte[] summary = summaryOfEra(8);
        node.store.reintegration().begin(summary, request -> {});
        node.runJobs();
        node.store.reintegration().start(summary);
        node.write(2, false);
        node.store.reintegration().end(() -> {});
        node.write(2, false);
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        assertThat(node.store.reintegration().isComplete()).isFalse();
        assertThat(node.soundPages()).isZero();
        assertThat(node.memory.regionCount()).isOne();
    }

    @Test
    void aLogThatTheFirstReleaseHasPassedByIsNotReplayed() throws IOException {
        node.write(3, false);
        byte[] manifest = node.disk.get(IndexKeys.MANIFEST);
        int addedBytes =
                Long.BYTES + Short.BYTES + Manifest.read(node.disk).memoryLog().length();
        IndexBatch batch = new IndexBatch();
        batch.put(IndexKeys.MANIFEST, Arrays.copyOf(manifest, manifest.length - addedBytes));
        node.disk.commit(batch);
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        assertThat(node.sequence()).isZero();
        assertThat(node.memory.regionCount()).isEqualTo(2);
    }

    @Test
    void aDamagedLogGivesAPrefixAndTheJournalTheRest() throws IOException {
        node.write(4, true);
        node.runJobs();
        node.write(1, false);
        node.memory.flipBit(2 * Page.BYTES + 1000);
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        assertThat(node.soundPages()).isEqualTo(4);
    }

    @Test
    void aTransactionLargerThanTheLogCountsAsLostUntilItsCheckpoint() throws IOException {
        applyHuge();
        assertThat(node.store.hasRoom()).isFalse();
        assertThat(node.restart().wasStoppedCleanly()).isFalse();
        applyHuge();
        node.write(1, false);
        assertThat(node.restart().wasStoppedCleanly()).isTrue();
        assertThat(node.sequence()).isEqualTo(2);
    }

    @Test
    void aRecordThatStopsEachStartIsNamedAndCanBeSkipped() throws IOException {
        node.write(2, false);
        appendUnknownEffect();
        LossException loss = catchThrowableOfType(LossException.class, node::restart);
        assertThat(loss.explain(false)).contains("record-3-", "unknown effect", "--accept-loss " + loss.id());
        assertThatIOException().isThrownBy(() -> node.restart(node.memory, "record-3-00000000"));

        assertThat(node.restart(node.memory, loss.id()).hasSkippedChanges()).isTrue();
        assertThat(node.soundPages()).isEqualTo(2);
        assertThat(node.restart().hasSkippedChanges()).isTrue();
        assertThat(node.store.wasStoppedCleanly()).isFalse();

        node.write(2, false);
        assertThat(node.store.hasSkippedChanges()).isFalse();
        assertThat(node.restart(node.memory, loss.id()).hasSkippedChanges()).isFalse();
        assertThat(node.soundPages()).isEqualTo(4);
    }

    private void assertCached(long page) throws Exception {
        byte[] expected = new byte[Page.BYTES];
        Arrays.fill(expected, (byte) page);
        assertThat(node.store.page(1, page).view()).isEqualTo(ByteBuffer.wrap(expected));
    }

    private void appendUnknownEffect() throws IOException {
        Manifest manifest = Manifest.read(node.disk);
        new LogRing(node.memory.find(manifest.memoryLog()).bytes())
                .append(
                        manifest.history().at(new Position(1, node.sequence() + 1)),
                        Unpooled.buffer().writeByte(99));
    }

    private void applyHuge() {
        node.apply(false, effects -> {
            for (int page = 0; page < 40; page++) {
                Effects.page(effects, 2, page, Page.BYTES);
                effects.writeZero(Page.BYTES);
            }
        });
    }

    private static byte[] summaryOfEra(long nonce) throws IOException {
        RestartedStore source = new RestartedStore();
        source.apply(false, effects -> Effects.beginEra(effects, nonce));
        return source.store.reintegration().summary();
    }
}
