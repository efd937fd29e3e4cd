package org.ftnfs.containerfs.store.image;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** File 2 has 40 pages in three extents, and its neighbours, files 1 and 3, have 5 pages each. */
class ExtentEditsTest {
    private final TestImage image = new TestImage(4);
    private final IndexBatch batch = new IndexBatch();
    private final ExtentEdits edits = new ExtentEdits(image.disk, image.segments, batch);

    ExtentEditsTest() throws IOException {
        image.write(1, 0, 5);
        image.write(2, 0, 40);
        image.write(3, 0, 5);
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            everything,               0,    0,  0
            all but one page,         1,    1,  1
            at the end of an object,  16,   16, 1
            just inside the next,     17,   17, 2
            the last page,            39,   39, 3
            at the end of the file,   40,   40, 3
            far beyond the end,       1000, 40, 3
            """)
    void aCutFreesExactlyTheTail(String what, long fromPage, long pagesLeft, int extentsLeft) throws IOException {
        image.cut(2, fromPage);

        assertThat(image.soundPages(2)).as(what).isEqualTo(TestImage.pagesBefore(pagesLeft));
        assertThat(extentRows(2)).isEqualTo(extentsLeft);
        assertThat(image.segments.liveBytes()).isEqualTo((pagesLeft + 10) * Page.BYTES);
        assertThat(image.soundPages(1)).hasSize(5);
        assertThat(image.soundPages(3)).hasSize(5);
    }

    /** The index still has the old extents, because the batch is not committed. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            20, 0, 0xffff
            20, 1, 0x000f
            20, 2, 0
            16, 1, 0
            """)
    void anEditSeesTheCutOfItsOwnBatch(long fromPage, long object, int slots) throws IOException {
        edits.cut(2, fromPage);

        assertThat(edits.edit(new ObjectId(2, object)).slots()).isEqualTo(slots);
    }

    @ParameterizedTest
    @CsvSource({"1", "3", "4"})
    void aWrongGuessOfTheNewFilesHidesNoExtent(long firstNewFile) throws IOException {
        edits.expectNewFrom(firstNewFile);

        assertThat(edits.edit(new ObjectId(3, 0)).slots()).isEqualTo(0x1f);
        assertThat(edits.edit(new ObjectId(4, 0)).slots()).isZero();
    }

    @Test
    void holesAndLostPagesFreeNoBytes() throws IOException {
        Extent extent = edits.edit(new ObjectId(1, 0));
        extent.setPlace(9, Extent.Place.lost(new Position(1, 1)));

        edits.free(extent, ObjectId.ALL_SLOTS & ~1);
        edits.free(extent, ObjectId.ALL_SLOTS & ~1);

        assertThat(extent.slots()).isOne();
        assertThat(image.segments.liveBytes()).isEqualTo(46L * Page.BYTES);
    }

    /** Beyond 1,024 extents, one deletion of a range takes the place of single ones. */
    @ParameterizedTest
    @CsvSource({"1024", "1025", "5000"})
    void aLongTailLeavesNoRow(int extents) throws IOException {
        for (int index = 3; index < 3 + extents; index++) {
            edits.edit(new ObjectId(2, index)).setPlace(0, Extent.Place.lost(new Position(1, 1)));
        }
        edits.finish();
        image.commit(batch);
        assertThat(extentRows(2)).isEqualTo(3 + extents);

        image.cut(2, 3L * ObjectId.SLOTS);

        assertThat(extentRows(2)).isEqualTo(3);
        assertThat(image.soundPages(3)).hasSize(5);
    }

    private int extentRows(long file) {
        return image.disk
                .scan(IndexKeys.extent(new ObjectId(file, 0)), IndexKeys.extentsEnd(file), Integer.MAX_VALUE)
                .size();
    }
}
