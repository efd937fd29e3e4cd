package org.ftnfs.containerfs.store.journal.file;

import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.diskdriver.DirectIo;

/**
 * Records that go to the journal together. They gather in aligned memory, from which the disk takes them without
 * another copy. Only writing the batch does I/O, so the volume's thread may fill it.
 */
@API(status = API.Status.INTERNAL)
public final class JournalBatch {
    private static final int RECORD_HEADER_BYTES = 2 * Long.BYTES + Integer.BYTES;
    private static final int FIRST_BYTES = 16 << 10;

    private ByteBuffer bytes = DirectIo.allocate(FIRST_BYTES).position(JournalFile.HEADER_BYTES);

    public int bytes() {
        return bytes.position();
    }

    public void add(Position position, ByteBuf effects) {
        int length = effects.readableBytes();
        int end = bytes.position() + RECORD_HEADER_BYTES + length;
        if (end > bytes.capacity()) {
            bytes = DirectIo.allocate(JournalFile.wholeBlocks(end + end / 2)).put(bytes.flip());
        }
        bytes.putLong(position.epoch()).putLong(position.sequence()).putInt(length);
        effects.getBytes(effects.readerIndex(), bytes.limit(end));
        bytes.limit(bytes.capacity());
    }

    /** Empties the batch, and keeps its memory for the next records. */
    public void clear() {
        bytes.position(JournalFile.HEADER_BYTES);
    }

    /** Gives the room for the header, the records, and zeros up to the end of the block. */
    ByteBuffer blocks() {
        ByteBuffer blocks = bytes.slice(0, JournalFile.wholeBlocks(bytes()));
        return blocks.put(bytes(), JournalFile.ZEROS, 0, blocks.limit() - bytes());
    }
}
