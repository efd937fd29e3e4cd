package org.ftnfs.containerfs.store.image;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.Page;

/** Segments and extents on a disk in memory, without a store around them. Page n of a file is filled with byte n. */
final class TestImage {
    final MemoryDisk disk = new MemoryDisk(new SplittableRandom(1));
    final Segments segments;

    TestImage(int containersPerSegment) throws IOException {
        segments = new Segments(disk, containersPerSegment);
    }

    /** Writes full pages in one batch. The range must start at the first page of an object. */
    void write(long file, long firstPage, long endPage) throws IOException {
        IndexBatch batch = new IndexBatch();
        ExtentEdits edits = new ExtentEdits(disk, segments, batch);
        Packer packer = new Packer(segments, batch, Packer.Listener.NONE);
        for (long first = firstPage; first < endPage; first += ObjectId.SLOTS) {
            ObjectId id = ObjectId.holding(file, first);
            List<Packer.Piece> pieces = new ArrayList<>();
            for (int slot = 0; slot < ObjectId.SLOTS && id.page(slot) < endPage; slot++) {
                byte[] page = new byte[Page.BYTES];
                Arrays.fill(page, (byte) id.page(slot));
                ByteBuffer bytes = ByteBuffer.wrap(page);
                pieces.add(new Packer.Piece(slot, bytes, Extent.checksumOf(bytes), new Position(1, 1)));
            }
            packer.add(id, edits.edit(id), pieces);
        }
        packer.finish();
        edits.finish();
        commit(batch);
    }

    void cut(long file, long fromPage) throws IOException {
        IndexBatch batch = new IndexBatch();
        ExtentEdits edits = new ExtentEdits(disk, segments, batch);
        edits.cut(file, fromPage);
        edits.finish();
        commit(batch);
    }

    /** Commits the batch, deletes the segments that it emptied, and returns their numbers. */
    List<Long> commit(IndexBatch batch) throws IOException {
        List<Long> dead = segments.record(batch);
        disk.commit(batch);
        segments.unlink(dead, true);
        return dead;
    }

    /** Returns the file's pages that read back as they were written, and checks the disk's counts on the way. */
    List<Long> soundPages(long file) throws IOException {
        List<Long> pages = new ArrayList<>();
        List<String> faults = new ArrayList<>();
        new PageWalk(disk)
                .forEachPage(
                        (owner, page, bytes) -> {
                            if (owner == file && bytes != null && bytes.get(bytes.limit() - 1) == (byte) page) {
                                pages.add(page);
                            }
                        },
                        faults::add);
        assertThat(faults).isEmpty();
        return pages;
    }

    static List<Long> pagesBefore(long end) {
        return LongStream.range(0, end).boxed().toList();
    }
}
