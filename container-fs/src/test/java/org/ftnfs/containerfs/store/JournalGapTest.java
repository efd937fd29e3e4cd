package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.SplittableRandom;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A transaction that follows one that was left out of the journal. The checkpoint lane runs only when told to. */
class JournalGapTest {
    private final MemoryDisk disk = new MemoryDisk(new SplittableRandom(1));
    private final TaskQueue checkpointLane = new TaskQueue();
    private final TaskQueue otherLanes = new TaskQueue();
    private Store store = open();

    JournalGapTest() throws IOException {}

    @ParameterizedTest(name = "a checkpoint that ends at the gap is under way: {0}")
    @ValueSource(booleans = {false, true})
    void isNotDurableBeforeACheckpointHasClosedTheGap(boolean checkpointing) throws IOException {
        apply(true);
        apply(false);
        if (checkpointing) {
            store.flush();
        }
        apply(true);
        otherLanes.runUntilIdle();
        assertThat(store.durableSequence()).isOne();

        checkpointLane.runNext();
        otherLanes.runUntilIdle();

        assertThat(store.checkpointedSequence()).isEqualTo(checkpointing ? 2 : 3);
        assertThat(store.durableSequence()).isEqualTo(3);
        disk.crash();
        store = open();
        assertThat(store.position().sequence()).isEqualTo(3);
    }

    private void apply(boolean journaled) {
        ByteBuf effects = Unpooled.buffer();
        Effects.put(effects, Key.of(Key.Type.SYMLINK, 2), new byte[1]);
        store.apply(new Position(1, store.position().sequence() + 1), effects, journaled);
    }

    private Store open() throws IOException {
        DiskDriver driver = new SteppedDriver(
                disk,
                (lane, job) -> (lane == DiskDriver.Lane.CHECKPOINT ? checkpointLane : otherLanes)
                        .execute(() -> job.accept(Runnable::run)),
                failure -> {
                    throw new UncheckedIOException(failure);
                });
        return Store.open(disk, driver, MemoryVolume.TINY, () -> 0, 1);
    }
}
