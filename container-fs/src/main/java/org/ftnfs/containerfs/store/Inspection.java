package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.image.IndexReader;
import org.ftnfs.containerfs.store.image.Manifest;
import org.ftnfs.containerfs.store.image.PageWalk;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** Reads the last checkpoint of a disk that no node is using, and changes nothing. It blocks. */
public final class Inspection {

    public interface RowVisitor {
        void visit(Key key, byte[] value) throws IOException;
    }

    public interface PageVisitor {
        /** The bytes are null if the page is damaged, and otherwise good until the visit ends. */
        void visit(long file, long page, @Nullable ByteBuffer bytes) throws IOException;
    }

    private final Disk disk;

    public Inspection(Disk disk) {
        this.disk = disk;
    }

    /** A disk that is being filled holds no volume. */
    public boolean isFilling() throws IOException {
        return Manifest.read(disk).isFilling();
    }

    public Position position() throws IOException {
        return Manifest.read(disk).history().position();
    }

    /** Returns the name of the memory log that may continue this disk, which is empty if there is none. */
    @API(status = API.Status.INTERNAL)
    public String memoryLog() throws IOException {
        return Manifest.read(disk).memoryLog();
    }

    /** Counts the bytes of file data that some file still uses. */
    public long liveBytes() throws IOException {
        return IndexReader.liveBytes(disk);
    }

    /** Returns the first rows from {@code from} to just before {@code to}. */
    public List<Map.Entry<Key, byte[]>> scan(Key from, Key to, int limit) throws IOException {
        return disk.scan(from.bytes(), to.bytes(), limit).stream()
                .map(row -> Map.entry(new Key(row.key()), row.value()))
                .toList();
    }

    public byte @Nullable [] get(Key key) throws IOException {
        return disk.get(key.bytes());
    }

    public void forEachRow(Key.Type type, RowVisitor visitor) throws IOException {
        IndexReader.forEachRow(disk, type, visitor);
    }

    /** Visits every page in the order of files, and reports where the index and the segments disagree. */
    public void forEachPage(PageVisitor visitor, Consumer<String> faults) throws IOException {
        new PageWalk(disk).forEachPage(visitor, faults);
    }

    /** Visits the pages of one file that are neither holes nor garbage, in order. */
    public void forEachPageOf(long file, PageVisitor visitor) throws IOException {
        forEachPageOf(file, new PageRange(0, Long.MAX_VALUE), visitor);
    }

    @API(status = API.Status.INTERNAL)
    public void forEachPageOf(long file, PageRange range, PageVisitor visitor) throws IOException {
        new PageWalk(disk).forEachPageOf(file, range, visitor);
    }

    /** Counts the pages that {@link #forEachPageOf} would visit, and reads none of them. */
    @API(status = API.Status.INTERNAL)
    public long countPages(long file, PageRange range) throws IOException {
        return new PageWalk(disk).countPages(file, range);
    }
}
