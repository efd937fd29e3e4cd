package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;

class DrainTest extends SteppedStore {
    private static final long SECOND = 1_000_000_000;
    private static final long PAGES_PER_MIB = (1 << 20) / Page.BYTES;

    private long nextPage;

    @Test
    void whatIsHeldShrinksUnderAWriterThatTakesAllTheRoom() throws IOException {
        open(16);
        writeWhileThereIsRoom();
        nowNanos += SECOND / 2;
        writeWhileThereIsRoom();
        assertThat(heldMebibytes()).isGreaterThan(64);

        store.setDraining(true);
        long pagesBefore = nextPage;
        for (int steps = 0; steps < 100 && !store.isDrained(); steps++) {
            jobs.runNext();
            nowNanos += SECOND / 10;
            writeWhileThereIsRoom();
        }

        assertThat(store.isDrained()).isTrue();
        assertThat(heldMebibytes()).isLessThan(8);
        assertThat(nextPage - pagesBefore).isGreaterThan(16 * PAGES_PER_MIB);

        store.setDraining(false);
        writeWhileThereIsRoom();
        assertThat(heldMebibytes()).isGreaterThan(16);
    }

    @Test
    void aStoreIsNotDrainedUntilItHasWrittenWhatItHeld() throws IOException {
        open(16);
        write(1, 0, 1);

        store.setDraining(true);
        store.tick();
        assertThat(store.isDrained()).isFalse();
        settle();

        assertThat(store.isDrained()).isTrue();
    }

    @Test
    void deadSegmentsWaitUntilAMomentAfterTheDrain() throws IOException {
        int segments = killSegmentsWhileDraining();
        assertThat(disk.list(Disk.Area.SEGMENTS)).hasSize(segments);

        store.setDraining(false);
        pass(SECOND / 2);
        assertThat(disk.list(Disk.Area.SEGMENTS)).hasSize(segments);
        pass(SECOND);

        assertThat(disk.list(Disk.Area.SEGMENTS)).hasSizeLessThan(2);
        assertThat(faults()).isEmpty();
    }

    @Test
    void deadSegmentsDoNotWaitWhenSpaceIsLow() throws IOException {
        killSegmentsWhileDraining();

        disk.setCapacity(disk.bytesIn(Disk.Area.SEGMENTS), 0);
        pass(SECOND);

        assertThat(disk.list(Disk.Area.SEGMENTS)).hasSizeLessThan(2);
    }

    @Test
    void journalsDoNotWaitBecauseNoWriterWouldWaitForTheirSpace() throws IOException {
        open(1);
        store.setDraining(true);
        store.apply(new Position(1, 1), Unpooled.EMPTY_BUFFER, true);

        settle();

        assertThat(store.checkpointedSequence()).isEqualTo(1);
        assertThat(disk.list(Disk.Area.JOURNAL)).isEmpty();
    }

    /** Gives the number of segments that there were. */
    private int killSegmentsWhileDraining() throws IOException {
        open(1);
        for (long page = 0; page < 10 * ObjectId.SLOTS; page++) {
            write(1, page, Page.BYTES);
        }
        settle();
        int segments = disk.list(Disk.Area.SEGMENTS).size();
        assertThat(segments).isGreaterThan(5);
        store.setDraining(true);
        apply(effects -> Effects.cut(effects, 1, 0));
        pass(SECOND);
        return segments;
    }

    private void pass(long nanos) {
        nowNanos += nanos;
        store.tick();
        settle();
    }

    private void writeWhileThereIsRoom() {
        while (store.hasRoom()) {
            write(1, nextPage++, Page.BYTES);
        }
    }

    private long heldMebibytes() {
        return (store.position().sequence() - store.checkpointedSequence()) / PAGES_PER_MIB;
    }
}
