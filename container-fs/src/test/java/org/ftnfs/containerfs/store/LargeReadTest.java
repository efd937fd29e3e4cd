package org.ftnfs.containerfs.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import java.io.IOException;
import org.ftnfs.diskdriver.Disk.Area;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A read of several objects goes straight into pages of the pool. Page n is filled with the byte n. */
final class LargeReadTest extends SteppedStore {
    private static final int PAGES = 3 * ObjectId.SLOTS;
    private static final int HEADER_BYTES = 4096;

    @BeforeEach
    void writeAFileAndEmptyTheCache() throws IOException {
        open(256);
        for (int page = 0; page < PAGES; page++) {
            fill(page, page, Page.BYTES);
        }
        settle();
        open(256);
    }

    @Test
    void aFlippedBitFailsOnlyItsOwnPage() throws Exception {
        disk.flipBit(Area.SEGMENTS, segment(), HEADER_BYTES + 20 * Page.BYTES + 9);
        load();

        assertThatExceptionOfType(DamagedPage.class).isThrownBy(() -> store.page(1, 20));
        assertSound(0, 20);
        assertSound(21, PAGES);
    }

    @Test
    void pagesBeyondTheEndOfACutSegmentAreDamaged() throws Exception {
        disk.cut(Area.SEGMENTS, segment(), HEADER_BYTES + 40 * Page.BYTES + 100);
        load();

        assertSound(0, 40);
        assertThatExceptionOfType(DamagedPage.class).isThrownBy(() -> store.page(1, 40));
        assertThatExceptionOfType(DamagedPage.class).isThrownBy(() -> store.page(1, PAGES - 1));
    }

    @Test
    void aWriteDuringTheReadWins() throws Exception {
        assertThatExceptionOfType(CacheMiss.class).isThrownBy(() -> store.requirePages(1, 0, PAGES, PAGES));
        fill(5, 99, Page.BYTES);
        runJobs();

        assertThat(store.page(1, 5).view().get(0)).isEqualTo((byte) 99);
        assertSound(6, PAGES);
    }

    @Test
    void aShortPageAndAHoleKeepTheirLengths() throws Exception {
        fill(17, 17, 100);
        fill(18, 0, 0);
        settle();
        open(256);
        load();

        assertThat(store.page(1, 17).length()).isEqualTo(100);
        assertThat(store.page(1, 18)).isNull();
        assertSound(0, 17);
        assertSound(19, PAGES);
    }

    private void fill(long page, int value, int length) {
        apply(effects -> {
            Effects.page(effects, 1, page, length);
            for (int at = 0; at < length; at++) {
                effects.writeByte(value);
            }
        });
    }

    private void load() {
        assertThatExceptionOfType(CacheMiss.class).isThrownBy(() -> store.requirePages(1, 0, PAGES, PAGES));
        runJobs();
    }

    private void assertSound(int first, int end) throws Exception {
        for (int number = first; number < end; number++) {
            Page page = store.page(1, number);
            assertThat(page.view().get(0)).isEqualTo((byte) number);
            assertThat(page.view().get(Page.BYTES - 1)).isEqualTo((byte) number);
        }
    }

    private long segment() {
        return disk.list(Area.SEGMENTS).get(0);
    }
}
