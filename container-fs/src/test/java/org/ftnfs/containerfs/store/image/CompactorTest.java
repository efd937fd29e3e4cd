package org.ftnfs.containerfs.store.image;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.SegmentRow;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A segment has 25 containers here, which is 400 pages, so that four pages are one percent of it. */
class CompactorTest {
    private static final int CONTAINERS = 25;
    private static final int SEGMENT_PAGES = CONTAINERS * ObjectId.SLOTS;

    private final TestImage image = new TestImage(CONTAINERS);
    private final Compactor compactor = new Compactor(image.disk, image.segments, CONTAINERS);

    CompactorTest() throws IOException {}

    /** The live pages are those of one segment. The other segments are full, and only raise the share that lives. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            less than half lives,                  199, 2, true,  true
            half lives,                            200, 2, false, true
            'under 75%, and much of all is dead',  299, 0, true,  true
            '75%, which is not much that is dead', 300, 0, false, true
            'under 75%, but little of all is dead', 299, 1, false, true
            two containers have died,              368, 0, false, true
            less than two containers have died,    369, 0, false, false
            all lives,                             400, 0, false, false
            """)
    void theLiveShareDecidesWhetherASegmentIsCompacted(
            String what, int livePages, int otherSegments, boolean ordinarily, boolean tightly) throws IOException {
        image.write(9, 0, (long) otherSegments * SEGMENT_PAGES);
        writeSegment(1, livePages);

        assertThat(compactor.hasWork(false, image.disk.space())).as(what).isEqualTo(ordinarily);
        assertThat(compactor.hasWork(true, image.disk.space())).as(what).isEqualTo(tightly);
    }

    /** Moving 100 pages needs 116 with the padding, and a move may take half of what is free. */
    @ParameterizedTest
    @CsvSource({"231, false", "232, true"})
    void aMoveMustFitTheDisk(long freePages, boolean moves) throws IOException {
        writeSegment(1, 100);

        assertThat(compactor.hasWork(true, new Disk.Space(freePages * Page.BYTES, 1 << 30)))
                .isEqualTo(moves);
    }

    @Test
    void theOpenSegmentIsCompactedOnlyTightly() throws IOException {
        image.write(1, 0, 100);
        image.cut(1, 10);
        assertThat(compactor.hasWork(false, image.disk.space())).isFalse();

        assertThat(step(true)).containsExactly(1L);
        assertThat(image.soundPages(1)).isEqualTo(TestImage.pagesBefore(10));
    }

    @Test
    void aSegmentThatTheLastCheckpointFilledWaitsForTheNext() throws IOException {
        image.write(1, 0, 300);
        image.segments.beginCheckpoint();
        image.write(2, 0, 300);
        image.cut(1, 0);
        assertThat(compactor.hasWork(false, image.disk.space())).isFalse();
        assertThat(compactor.hasWork(true, image.disk.space())).isTrue();

        image.segments.beginCheckpoint();

        assertThat(step(false)).containsExactly(1L);
    }

    @Test
    void aStepTakesTheEmptiestSegmentsFirstAndIsBounded() throws IOException {
        writeSegment(1, 190);
        writeSegment(2, 20);
        writeSegment(3, 180);

        assertThat(step(false)).as("the segments that 25 containers empty").containsExactly(2L, 3L);
        assertThat(image.soundPages(1)).isEqualTo(TestImage.pagesBefore(190));
        assertThat(step(false)).containsExactly(1L);

        assertThat(compactor.hasWork(false, image.disk.space())).isFalse();
        assertThat(image.soundPages(1)).isEqualTo(TestImage.pagesBefore(190));
        assertThat(image.soundPages(2)).isEqualTo(TestImage.pagesBefore(20));
        assertThat(image.soundPages(3)).isEqualTo(TestImage.pagesBefore(180));
    }

    @Test
    void aDamagedPageIsStillDamagedAfterItsMove() throws IOException {
        writeSegment(1, 3);
        image.disk.flipBit(Disk.Area.SEGMENTS, 1, SegmentRow.HEADER_BYTES + Page.BYTES);

        assertThat(step(false)).containsExactly(1L);

        assertThat(image.soundPages(1)).containsExactly(0L, 2L);
    }

    @Test
    void aSegmentThatCannotBeReadIsKeptAndNotTriedAgain() throws IOException {
        writeSegment(1, 20);
        image.disk.cut(Disk.Area.SEGMENTS, 1, SegmentRow.HEADER_BYTES + ObjectId.BYTES + 2 * Page.BYTES);

        assertThat(step(false)).isEmpty();

        assertThat(compactor.hasWork(true, image.disk.space())).isFalse();
        assertThat(image.soundPages(1)).isEqualTo(TestImage.pagesBefore(18));
    }

    /** Fills a segment with one file, and cuts that down to the live pages. */
    private void writeSegment(long file, int livePages) throws IOException {
        image.write(file, 0, SEGMENT_PAGES);
        image.segments.closeTail();
        image.cut(file, livePages);
    }

    /** Returns the segments that the step emptied. */
    private List<Long> step(boolean tightly) throws IOException {
        IndexBatch batch = new IndexBatch();
        compactor.step(batch, tightly);
        return image.commit(batch);
    }
}
