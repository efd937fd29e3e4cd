package org.ftnfs.containerfs.store.journal.file;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/**
 * Writes or reads one journal file. Its batches start on 4 KiB boundaries, and each is synced before the next is
 * written. So a torn write touches nothing that was acknowledged, and a good batch behind a bad one proves damage.
 *
 * <p>A file takes over the blocks of an obsolete one if that is still there. The old batches in it do not count,
 * because a checksum covers the number of the file that its batch was written to.
 */
@API(status = API.Status.INTERNAL)
public final class JournalFile {
    public static final int HEADER_BYTES = 12;
    public static final int MAX_BATCH_BYTES = 16 << 20;

    /** Each checkpoint starts a file, and only one runs at a time. So the file before the last is obsolete. */
    private static final int RECYCLED_AFTER_FILES = 2;

    private static final int SEARCH_BYTES = 256 << 10;
    private static final int MAGIC = 0x66746a01;
    private static final int BLOCK_BYTES = 4096;
    private static final int SMALL_BATCH_BYTES = 128 << 10;
    static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 20);

    public interface Visitor {
        void accept(Position position, ByteBuf effects) throws IOException;
    }

    private final Disk disk;
    private final long number;
    private final long salt;
    private Disk.@Nullable Output output;
    private long offset;
    private long zeroedTo;

    /** The salt goes into each checksum. Clients do not know it, so a file's contents cannot pose as a batch. */
    public JournalFile(Disk disk, long number, long salt) {
        this.disk = disk;
        this.number = number;
        this.salt = salt;
    }

    /** Writes and syncs a batch. */
    public void append(JournalBatch batch) throws IOException {
        if (output == null) {
            output = disk.recycle(Disk.Area.JOURNAL, number - RECYCLED_AFTER_FILES, number);
            zeroedTo = output.recycledBytes();
        }
        int length = batch.bytes() - HEADER_BYTES;
        ByteBuffer blocks = batch.blocks();
        blocks.putInt(0, MAGIC).putInt(4, length).putInt(8, checksum(offset, blocks.slice(HEADER_BYTES, length)));
        int size = blocks.remaining();
        int zeros = 0;
        if (offset + size > zeroedTo && size <= SMALL_BATCH_BYTES) {
            // Syncing blocks that the host has already allocated spares it a metadata commit.
            zeros = (int) Math.min(ZEROS.capacity() - BLOCK_BYTES, offset);
        }
        zeroedTo = Math.max(zeroedTo, offset + size + zeros);
        if (zeros == 0) {
            output.write(offset, blocks);
        } else {
            output.write(offset, blocks, ZEROS.slice(0, zeros));
        }
        output.sync();
        new JournalMark(number, offset + size).write(disk, offset == 0);
        offset += size;
    }

    public void close() throws IOException {
        if (output != null) {
            output.close();
        }
    }

    /**
     * Replays the batches up to the first that is not whole. It returns true if that is the end of the file or a torn
     * last write, and false if the mark or a later good batch shows that synced records are missing.
     */
    public boolean replay(JournalMark mark, Visitor replay) throws IOException {
        long at = 0;
        for (ByteBuf batch = readBatch(at); batch != null; batch = readBatch(at)) {
            at += wholeBlocks(HEADER_BYTES + batch.readableBytes());
            while (batch.isReadable()) {
                replay.accept(new Position(batch.readLong(), batch.readLong()), batch.readSlice(batch.readInt()));
            }
        }
        if (mark.file() == number && at < mark.bytes()) {
            return false;
        }
        return !hasBatchFrom(at + BLOCK_BYTES);
    }

    private boolean hasBatchFrom(long start) throws IOException {
        ByteBuffer stretch = ByteBuffer.allocate(SEARCH_BYTES);
        for (long at = start; ; at += SEARCH_BYTES) {
            disk.read(Disk.Area.JOURNAL, number, at, stretch.clear());
            for (int block = 0; block + HEADER_BYTES <= stretch.position(); block += BLOCK_BYTES) {
                if (stretch.getInt(block) == MAGIC
                        && isBatch(at + block, stretch.slice(block, stretch.position() - block))) {
                    return true;
                }
            }
            if (stretch.hasRemaining()) {
                return false;
            }
        }
    }

    /** A recycled file has many old batches, so those that lie within the bytes at hand are not read again. */
    private boolean isBatch(long at, ByteBuffer bytes) throws IOException {
        int length = bytes.getInt(4);
        return (length > 0 && length <= bytes.limit() - HEADER_BYTES)
                ? checksum(at, bytes.slice(HEADER_BYTES, length)) == bytes.getInt(8)
                : readBatch(at) != null;
    }

    private @Nullable ByteBuf readBatch(long at) throws IOException {
        ByteBuffer header = ByteBuffer.allocate(HEADER_BYTES);
        disk.read(Disk.Area.JOURNAL, number, at, header);
        int length = header.getInt(4);
        if (header.hasRemaining() || header.getInt(0) != MAGIC || length <= 0 || length > MAX_BATCH_BYTES) {
            return null;
        }
        ByteBuffer body = ByteBuffer.allocate(length);
        disk.read(Disk.Area.JOURNAL, number, at + HEADER_BYTES, body);
        boolean whole = !body.hasRemaining() && checksum(at, body.flip()) == header.getInt(8);
        return whole ? Unpooled.wrappedBuffer(body.array()) : null;
    }

    static int wholeBlocks(int bytes) {
        return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
    }

    private int checksum(long at, ByteBuffer body) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(3 * Long.BYTES)
                .putLong(salt)
                .putLong(number)
                .putLong(at)
                .flip());
        crc.update(body);
        return (int) crc.getValue();
    }
}
