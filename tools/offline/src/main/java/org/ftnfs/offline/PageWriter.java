package org.ftnfs.offline;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.StoredData;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/** Copies one file's pages to the host in large writes. Holes stay holes, and a damaged page becomes one. */
final class PageWriter {
    private final HostFile target;
    private final ByteBuffer buffer;
    private final Progress progress;
    private long bufferOffset;
    private long damagedPages;
    private long firstDamagedOffset;

    PageWriter(HostFile target, ByteBuffer buffer, Progress progress) {
        this.target = target;
        this.buffer = buffer.clear();
        this.progress = progress;
    }

    void copy(Inspection disk, Descriptor file, TreePath path) throws IOException {
        new StoredData(disk).forEachPage(file, (id, page, bytes) -> add(page * Page.BYTES, bytes));
        flush();
        target.setSize(file.size());
        if (damagedPages > 0) {
            progress.problem(
                    path,
                    Progress.count(damagedPages, "damaged page") + ", from byte " + firstDamagedOffset
                            + ", exported as zeros");
        }
    }

    private void add(long offset, @Nullable ByteBuffer bytes) throws IOException {
        if (bytes == null) {
            firstDamagedOffset = damagedPages++ == 0 ? offset : firstDamagedOffset;
            return;
        }
        if (offset != bufferOffset + buffer.position() || buffer.remaining() < Page.BYTES) {
            flush();
            bufferOffset = offset;
        }
        buffer.put(bytes);
    }

    private void flush() throws IOException {
        progress.addBytes(buffer.position());
        target.write(buffer.flip(), bufferOffset);
        buffer.clear();
    }
}
