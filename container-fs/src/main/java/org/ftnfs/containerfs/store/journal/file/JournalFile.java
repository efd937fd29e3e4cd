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
 */
@API(status = API.Status.INTERNAL)
public final class JournalFile {
    public static final int HEADER_BYTES = 12;
    public static final int MAX_BATCH_BYTES = 16 << 20;
    private static final int MAGIC = 0x66746a01;
    private static final int BLOCK_BYTES = 4096;
    private static final int SMALL_BATCH_BYTES = 128 << 10;
    private static final ByteBuffer ZEROS = ByteBuffer.allocateDirect(1 << 20);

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

    /** Adds a record to a batch in memory. This does no I/O, so the volume's thread may call it. */
    public static void addRecord(ByteBuf batch, Position position, ByteBuf effects) {
        batch.writeLong(position.epoch()).writeLong(position.sequence()).writeInt(effects.readableBytes());
        batch.writeBytes(effects, effects.readerIndex(), effects.readableBytes());
    }

    /** Writes and syncs a batch whose first bytes were left free for the header. */
    public void append(ByteBuf batch) throws IOException {
        if (output == null) {
            output = disk.create(Disk.Area.JOURNAL, number);
        }
        int length = batch.readableBytes() - HEADER_BYTES;
        batch.setInt(0, MAGIC).setInt(4, length).setInt(8, checksum(offset, batch.nioBuffer(HEADER_BYTES, length)));
        int size = sizeOnDisk(length);
        int zeros = size - batch.readableBytes();
        if (offset + size > zeroedTo && size <= SMALL_BATCH_BYTES) {
            // Syncing blocks that the host has already allocated spares it a metadata commit.
            zeros += (int) Math.min(ZEROS.capacity() - BLOCK_BYTES, offset);
        }
        zeroedTo = Math.max(zeroedTo, offset + batch.readableBytes() + zeros);
        output.write(offset, batch.nioBuffer(), ZEROS.slice(0, zeros));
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
            at += sizeOnDisk(batch.readableBytes());
            while (batch.isReadable()) {
                replay.accept(new Position(batch.readLong(), batch.readLong()), batch.readSlice(batch.readInt()));
            }
        }
        if (mark.file() == number && at < mark.bytes()) {
            return false;
        }
        ByteBuffer probe = ByteBuffer.allocate(1);
        do {
            at += BLOCK_BYTES;
            disk.read(Disk.Area.JOURNAL, number, at, probe.clear());
            if (readBatch(at) != null) {
                return false;
            }
        } while (!probe.hasRemaining());
        return true;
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

    private static int sizeOnDisk(int bodyBytes) {
        return (HEADER_BYTES + bodyBytes + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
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
