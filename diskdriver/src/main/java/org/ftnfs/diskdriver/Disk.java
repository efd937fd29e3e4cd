package org.ftnfs.diskdriver;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * A node's storage: numbered files, an ordered index and a label. Every method but {@link #peek} may block, so a
 * serving node reaches them through a {@link DiskDriver}. Safe for use by several threads.
 */
public interface Disk extends Closeable {
    enum Area {
        SEGMENTS,
        JOURNAL
    }

    /** A new file, open for writing by one thread at a time. */
    interface Output extends Closeable {
        void write(long offset, ByteBuffer... buffers) throws IOException;

        /**
         * Takes bytes that overlap no other started write, and may return before they are in the file. The buffers are
         * free at once. A failure may show only in a later call, and at the latest in {@link #sync}.
         */
        @API(status = API.Status.INTERNAL)
        default void startWrite(long offset, ByteBuffer... buffers) throws IOException {
            write(offset, buffers);
        }

        /** Returns the length that the file had when it was opened, which is zero unless it was recycled. */
        @API(status = API.Status.INTERNAL)
        default long recycledBytes() {
            return 0;
        }

        /** Makes the bytes and the file's name durable. */
        void sync() throws IOException;
    }

    /** What the index can tell about a key from memory. */
    sealed interface Peek {}

    @SuppressWarnings("ArrayRecordComponent") // Never compared; a copy would cost on every lookup.
    record Found(byte[] value) implements Peek {}

    enum NotFound implements Peek {
        ABSENT,
        NEEDS_READ
    }

    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Row(byte[] key, byte[] value) {}

    record Space(long freeBytes, long totalBytes) {
        private static final long MAX_WORKING_BYTES = 64 << 20;
        private static final long MAX_INDEX_RESERVE_BYTES = 1 << 30;

        /** Returns what must stay free for removals, for compaction and for the index's own rewriting. */
        @API(status = API.Status.INTERNAL)
        public long reserveBytes() {
            return Math.min(MAX_WORKING_BYTES, totalBytes / 4) + Math.min(MAX_INDEX_RESERVE_BYTES, totalBytes / 50);
        }
    }

    /**
     * The index's own work.
     *
     * @param owedBytes what it must write before it can free anything
     * @param reclaiming it is giving space back, or is about to
     */
    @API(status = API.Status.INTERNAL)
    record Upkeep(long owedBytes, boolean reclaiming) {}

    Output create(Area area, long number) throws IOException;

    /**
     * Gives a file a new number and opens it with its bytes as they are, or creates one if it is gone. Overwriting
     * needs no allocation, so a sync takes less time. Another thread may be deleting the old file.
     */
    @API(status = API.Status.INTERNAL)
    default Output recycle(Area area, long oldNumber, long number) throws IOException {
        return create(area, number);
    }

    /** Fills the buffer, or as much of it as the file holds from the offset on. */
    void read(Area area, long number, long offset, ByteBuffer into) throws IOException;

    /** Fills the buffers one after the other, as far as the file reaches. */
    @API(status = API.Status.INTERNAL)
    default void readScattered(Area area, long number, long offset, ByteBuffer... into) throws IOException {
        long at = offset;
        for (ByteBuffer buffer : into) {
            int bytes = buffer.remaining();
            read(area, number, at, buffer);
            at += bytes;
        }
    }

    /** Returns the numbers of the area's files, in rising order. */
    List<Long> list(Area area) throws IOException;

    /** Deletes the files durably. */
    void delete(Area area, List<Long> numbers) throws IOException;

    byte @Nullable [] get(byte[] key) throws IOException;

    Peek peek(byte[] key);

    /** Returns up to {@code limit} rows from {@code from} to just before {@code to}, in unsigned byte order. */
    List<Row> scan(byte[] from, byte[] to, int limit) throws IOException;

    /** Scans rows that are unlikely to be read again soon, and so should take no room in a cache. */
    @API(status = API.Status.INTERNAL)
    default List<Row> scanOnce(byte[] from, byte[] to, int limit) throws IOException {
        return scan(from, to, limit);
    }

    /** Applies the batch atomically and durably. */
    void commit(IndexBatch batch) throws IOException;

    /** Replaces the label atomically and durably. */
    void writeLabel(String label) throws IOException;

    /** Reads a note, which is a small named file beside the label. It returns null if the note was never written. */
    @API(status = API.Status.INTERNAL)
    default byte @Nullable [] readNote(String name) throws IOException {
        return null;
    }

    /** Replaces a note atomically and durably. The first release ignores notes, so they need no new format. */
    @API(status = API.Status.INTERNAL)
    default void writeNote(String name, byte[] content) throws IOException {
        throw new IOException("this disk keeps no notes");
    }

    /** Overwrites a small note that was written before with as many bytes. A crash may leave any content since then. */
    @API(status = API.Status.INTERNAL)
    default void updateNote(String name, byte[] content) throws IOException {
        writeNote(name, content);
    }

    /** Returns zero for a file that is missing. A disk that cannot tell returns the largest length. */
    @API(status = API.Status.INTERNAL)
    default long length(Area area, long number) throws IOException {
        return Long.MAX_VALUE;
    }

    /** Describes the synced batches that the index has lost, if any. It takes no batch until that is accepted. */
    @API(status = API.Status.INTERNAL)
    default @Nullable String indexLoss() {
        return null;
    }

    /** Lets the index go on from what is left of it. The next batch makes that permanent. Call it first. */
    @API(status = API.Status.INTERNAL)
    default void acceptIndexLoss() throws IOException {}

    Space space() throws IOException;

    /** Starts to give back what deleted rows still take, if the space matters. Call it after commits and when idle. */
    @API(status = API.Status.INTERNAL)
    default Upkeep reclaim() throws IOException {
        return new Upkeep(0, false);
    }
}
