package org.ftnfs.containerfs.store.journal;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.Position;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of a memory log. The process may die between any two stores, so each word of the header changes in one
 * store, after the bytes that it speaks of. Offsets only rise, and are taken modulo the capacity.
 *
 * <pre>
 * header:  tail:u64  head:u64  flags:u64  zeros up to 64 bytes
 * entry:   epoch:u64  sequence:u64  era:u64  length:i32  checksum:u32  effects
 * </pre>
 */
@API(status = API.Status.INTERNAL)
public final class LogRing {
    static final int HEADER_BYTES = 64;
    static final int ENTRY_BYTES = 32;

    private static final int TAIL_AT = 0;
    private static final int HEAD_AT = 8;
    private static final int FLAGS_AT = 16;
    private static final int LENGTH_AT = 24;
    private static final int CHECKSUM_AT = 28;
    private static final int NO_EFFECTS = -1;

    /** A point of a history, and the transaction that led to it. A checkpoint's mark has no effects. */
    public record Entry(
            Position position, long era, @Nullable ByteBuf effects) {
        public boolean isEndOf(History history) {
            return position.equals(history.position()) && era == eraOf(history);
        }
    }

    private final ByteBuffer bytes;
    private final ByteBuffer checksumView;

    /** All borrowed pages refer to this one buffer, because one for each entry would take more heap than its pages. */
    private final ByteBuf stagedView;

    private final int capacity;
    private final CRC32C crc = new CRC32C();

    /** This takes an entry's header and then its offset, so that an entry of an earlier lap fails its checksum. */
    private final ByteBuffer scratch = ByteBuffer.allocate(ENTRY_BYTES + Long.BYTES);

    private long tail;
    private long head;

    public LogRing(ByteBuffer bytes) {
        this.bytes = bytes;
        checksumView = bytes.duplicate();
        stagedView = Unpooled.wrappedBuffer(bytes.slice(HEADER_BYTES, bytes.capacity() - HEADER_BYTES));
        capacity = bytes.capacity() - HEADER_BYTES;
        tail = bytes.getLong(TAIL_AT);
        head = bytes.getLong(HEAD_AT);
    }

    int capacity() {
        return capacity;
    }

    long head() {
        return head;
    }

    long freeBytes() {
        return capacity - (head - tail);
    }

    public long flags() {
        return bytes.getLong(FLAGS_AT);
    }

    void setFlags(long flags) {
        publish(FLAGS_AT, flags);
    }

    /** Forgets the entries before this offset. */
    void release(long offset) {
        if (offset > tail) {
            tail = offset;
            publish(TAIL_AT, tail);
        }
    }

    /** Adds an entry for the point that the history has reached. The caller must have made sure that it fits. */
    public void append(History history, @Nullable ByteBuf effects) {
        if (effects != null) {
            stage(effects);
        }
        complete(history, effects == null ? NO_EFFECTS : effects.readableBytes());
    }

    /** Copies the effects to their place in the next entry, which does not exist until {@link #complete}. */
    void stage(ByteBuf effects) {
        requireRoom(effects.readableBytes());
        long at = head + ENTRY_BYTES;
        for (ByteBuffer part : effects.nioBuffers()) {
            put(at, part, part.position(), part.remaining());
            at += part.remaining();
        }
    }

    /**
     * Gives the staged effects where they lie, or null if they wrap around the ring's end. They are the readable bytes
     * of a buffer whose indexes the next call moves.
     */
    @Nullable
    ByteBuf staged(int length) {
        int start = (int) ((head + ENTRY_BYTES) % capacity);
        return length > capacity - start ? null : stagedView.setIndex(start, start + length);
    }

    /** Adds the entry whose effects were staged, for the point that the history has reached. */
    void complete(History history, int length) {
        int count = Math.max(0, length);
        requireRoom(count);
        scratch.clear().putLong(history.position().epoch());
        scratch.putLong(history.position().sequence()).putLong(eraOf(history));
        scratch.putInt(length);
        beginChecksum(head);
        int start = (int) ((head + ENTRY_BYTES) % capacity);
        int first = Math.min(count, capacity - start);
        addToChecksum(start, first);
        addToChecksum(0, count - first);
        put(head, scratch.putInt(CHECKSUM_AT, (int) crc.getValue()), 0, ENTRY_BYTES);
        head += ENTRY_BYTES + count;
        publish(HEAD_AT, head);
    }

    public Cursor cursor() {
        return new Cursor();
    }

    /** Reads the entries from the oldest on. */
    public final class Cursor {
        private final boolean hasSoundHeader = tail >= 0 && head >= tail && head - tail <= capacity;
        private long at = tail;

        private Cursor() {}

        /** Returns null at the end of the log, and at an entry that is damaged. */
        public @Nullable Entry next() {
            if (!hasSoundHeader || head - at < ENTRY_BYTES) {
                return null;
            }
            get(at, scratch.array(), ENTRY_BYTES);
            int length = scratch.getInt(LENGTH_AT);
            int checksum = scratch.getInt(CHECKSUM_AT);
            if (length < NO_EFFECTS || length > head - at - ENTRY_BYTES) {
                return null;
            }
            byte[] effects = new byte[Math.max(0, length)];
            get(at + ENTRY_BYTES, effects, effects.length);
            beginChecksum(at);
            crc.update(effects);
            if ((int) crc.getValue() != checksum) {
                return null;
            }
            at += ENTRY_BYTES + effects.length;
            Position position = new Position(scratch.clear().getLong(), scratch.getLong());
            return new Entry(
                    position, scratch.getLong(), length == NO_EFFECTS ? null : Unpooled.wrappedBuffer(effects));
        }

        /** Tells whether the cursor has come to the recorded end without meeting damage. */
        public boolean isAtEnd() {
            return hasSoundHeader && at == head;
        }
    }

    private static long eraOf(History history) {
        return history.eras().isEmpty()
                ? 0
                : history.eras().get(history.eras().size() - 1).nonce();
    }

    private void beginChecksum(long offset) {
        crc.reset();
        crc.update(scratch.putInt(CHECKSUM_AT, 0).putLong(ENTRY_BYTES, offset).array());
    }

    private void addToChecksum(int start, int count) {
        crc.update(checksumView.limit(HEADER_BYTES + start + count).position(HEADER_BYTES + start));
    }

    private void requireRoom(int length) {
        if (ENTRY_BYTES + length > freeBytes()) {
            throw new IllegalStateException("the memory log has no room for " + length + " bytes");
        }
    }

    private void put(long offset, ByteBuffer source, int index, int count) {
        int start = (int) (offset % capacity);
        int first = Math.min(count, capacity - start);
        bytes.put(HEADER_BYTES + start, source, index, first);
        if (first < count) {
            bytes.put(HEADER_BYTES, source, index + first, count - first);
        }
    }

    private void get(long offset, byte[] target, int count) {
        int start = (int) (offset % capacity);
        int first = Math.min(count, capacity - start);
        bytes.get(HEADER_BYTES + start, target, 0, first).get(HEADER_BYTES, target, first, count - first);
    }

    private void publish(int index, long value) {
        VarHandle.storeStoreFence();
        bytes.putLong(index, value);
        VarHandle.storeStoreFence();
    }
}
