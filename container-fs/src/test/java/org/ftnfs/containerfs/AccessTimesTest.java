package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class AccessTimesTest {
    private static final long HOUR = Duration.ofHours(1).toNanos();

    private final AccessTimes times = new AccessTimes();
    private TestVolume volume;
    private long file;

    @BeforeEach
    void createFile() throws Exception {
        times.setEnabled(true);
        volume = TestVolume.formatted(Feature.ALL);
        volume.wallNanos = 100 * HOUR;
        file = volume.create("file");
    }

    @Test
    void aReadRenewsTheTimeAfterAChangeOrADay() throws Exception {
        assertThat(hourAfterReadAt(101)).isEqualTo(101);
        assertThat(hourAfterReadAt(124)).isEqualTo(101);
        assertThat(hourAfterReadAt(125)).isEqualTo(125);
        assertThat(descriptor().ctime()).isEqualTo(100 * HOUR);

        volume.wallNanos = 126 * HOUR;
        volume.write(file, 0, (byte) 1);
        assertThat(hourAfterReadAt(127)).isEqualTo(127);
    }

    @Test
    void aFileFromTheFutureIsRenewedOnce() throws Exception {
        change(descriptor -> descriptor.setMtime(999 * HOUR));
        assertThat(hourAfterReadAt(101)).isEqualTo(101);
        assertThat(hourAfterReadAt(102)).isEqualTo(101);
    }

    @Test
    void aTimeThatWasSetAfterTheReadStays() throws Exception {
        readAt(101);
        change(descriptor -> descriptor.setAtime(100 * HOUR));
        renewAll();
        assertThat(descriptor().atime()).isEqualTo(100 * HOUR);
    }

    @Test
    void aRemovedFileDoesNotComeBack() throws Exception {
        readAt(101);
        volume.remove("file");
        renewAll();
        assertThat(volume.faults()).isEmpty();
    }

    @Test
    void aDiscardedRunNeitherLeavesANoteNorUsesOneUp() throws Exception {
        volume.wallNanos = 101 * HOUR;
        volume.change(tx -> {
            times.onRead(tx, tx.descriptor(file));
            tx.discard();
        });
        assertThat(times.hasWork()).isFalse();

        readAt(102);
        volume.change(tx -> {
            times.renew(tx);
            tx.discard();
        });
        renewAll();
        assertThat(descriptor().atime()).isEqualTo(102 * HOUR);
    }

    @Test
    void theNotesAndEachStepAreBounded() throws Exception {
        volume.wallNanos = 200 * HOUR;
        volume.change(tx -> {
            for (int i = 0; i < 2 * AccessTimes.MAX_NOTES; i++) {
                times.onRead(tx, new Descriptor(1_000 + i, Descriptor.Kind.REGULAR));
            }
        });
        assertThat(renewAll()).isGreaterThanOrEqualTo(AccessTimes.MAX_NOTES / AccessTimes.MAX_FILES_AT_ONCE);
    }

    private long hourAfterReadAt(long hour) throws Exception {
        readAt(hour);
        renewAll();
        return descriptor().atime() / HOUR;
    }

    private void readAt(long hour) throws Exception {
        volume.wallNanos = hour * HOUR;
        volume.change(tx -> {
            times.onRead(tx, tx.descriptor(file));
            assertThat(tx.hasEffects()).isFalse();
        });
    }

    /** Gives the number of steps. */
    private int renewAll() throws Exception {
        int steps = 0;
        for (; times.hasWork(); steps++) {
            assertThat(steps).isLessThanOrEqualTo(AccessTimes.MAX_NOTES + 1);
            volume.change(times::renew);
            volume.settle();
        }
        return steps;
    }

    private void change(Consumer<Descriptor> edit) throws Exception {
        volume.change(tx -> {
            Descriptor descriptor = tx.descriptor(file);
            tx.touch(descriptor);
            edit.accept(descriptor);
        });
    }

    private Descriptor descriptor() throws Exception {
        return volume.run(tx -> tx.descriptor(file));
    }
}
