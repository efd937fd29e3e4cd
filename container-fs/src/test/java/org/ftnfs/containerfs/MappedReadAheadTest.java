package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Reads a file whose pages lie in many layers, in ranges of 16 pages. A window is eight such ranges. */
class MappedReadAheadTest extends SharingFixture {
    private static final int RANGE_PAGES = 16;
    private static final int WINDOW_RANGES = 8;
    private static final int RANGES = 8 * WINDOW_RANGES;
    private static final int LAYERS = 8;

    private final byte[] values = new byte[RANGES * RANGE_PAGES];
    private long file;
    private int jobs;

    @BeforeEach
    void overwriteBetweenSnapshotsAndEmptyThePageCache() throws Exception {
        file = filled("image", values.length, 0);
        SplittableRandom random = new SplittableRandom(1);
        for (int layer = 1; layer <= LAYERS; layer++) {
            snapshot();
            for (int i = 0; i < values.length / LAYERS; i++) {
                int page = random.nextInt(values.length);
                values[page] = (byte) layer;
                fill(file, page, 1, layer);
            }
        }
        volume.checkpoint();
        volume.options = new StoreOptions(8 << 20, 4 << 20, Duration.ofHours(1), RANGE_PAGES * Page.BYTES, 2, 1 << 20);
        volume.cutPower();
        // The map's nodes are loaded now, so that only the loads of pages are counted.
        PageRange all = new PageRange(0, values.length);
        volume.run(tx -> new MappedPages(new MapRows(tx), SharedData.rootOf(tx.descriptor(file)), all));
        volume.jobRunner = job -> {
            jobs++;
            job.run();
        };
    }

    /** The disk runs a job only when a read waits, so most reads come while their window is still being loaded. */
    @Test
    void aStreamLoadsEachWindowOnce() throws Exception {
        for (int range = 0; range < RANGES; range++) {
            read(range);
        }
        volume.settle();

        assertThat(jobs).as("the first two ranges, and the windows").isEqualTo(2 + RANGES / WINDOW_RANGES);
    }

    @Test
    void aReadOnItsOwnLoadsNothingAhead() throws Exception {
        read(10);
        read(12);
        volume.settle();

        assertThat(jobs).isEqualTo(2);
    }

    private void read(int range) throws Exception {
        byte[] expected = new byte[RANGE_PAGES * Page.BYTES];
        for (int i = 0; i < RANGE_PAGES; i++) {
            Arrays.fill(expected, i * Page.BYTES, (i + 1) * Page.BYTES, values[range * RANGE_PAGES + i]);
        }
        assertThat(volume.read(file, (long) range * expected.length, expected.length))
                .isEqualTo(expected);
    }
}
