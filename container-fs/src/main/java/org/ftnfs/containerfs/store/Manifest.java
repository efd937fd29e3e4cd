package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.SharedMemory;

/** The index row that says what the last checkpoint holds. The checkpoint lane owns it. */
final class Manifest {
    static final long NOTHING_SKIPPED = -1;

    private static final int VERSION = 1;

    /** While filling: what the disk held before, or nothing if it needs a full copy. */
    History history = History.EMPTY;

    /** The disk is no prefix of any history, and its node may not lead. */
    boolean filling;

    /** Written by an orderly stop, so the node lost nothing. */
    boolean clean;

    long firstJournal = 1;

    /** The modification vectors cover every change after this sequence number. */
    long vectorsAfter;

    long vectorBytes;
    long nextVectorSerial;

    /** The operator gave up the changes after this sequence number. It counts only while the disk is still there. */
    long skippedAfter = NOTHING_SKIPPED;

    /** The first release drops this name whenever it starts, so a log that it has passed by is never replayed. */
    String memoryLog = SharedMemory.NO_NAME;

    static Manifest read(Disk disk) throws IOException {
        Manifest manifest = new Manifest();
        byte[] value = disk.get(IndexKeys.MANIFEST);
        if (value != null) {
            ByteBuf in = Unpooled.wrappedBuffer(value);
            int version = in.readUnsignedByte();
            if (version != VERSION) {
                throw new IOException("the index has format " + version + ", and this ftnfs reads " + VERSION);
            }
            manifest.filling = in.readBoolean();
            manifest.clean = in.readBoolean();
            manifest.firstJournal = in.readLong();
            manifest.vectorsAfter = in.readLong();
            manifest.vectorBytes = in.readLong();
            manifest.nextVectorSerial = in.readLong();
            manifest.history = History.decode(in);
            if (in.isReadable()) {
                manifest.skippedAfter = in.readLong();
                manifest.memoryLog = new String(Effects.readBytes(in), StandardCharsets.UTF_8);
            }
        }
        return manifest;
    }

    void record(IndexBatch batch) {
        ByteBuf out = Unpooled.buffer().writeByte(VERSION).writeBoolean(filling).writeBoolean(clean);
        out.writeLong(firstJournal)
                .writeLong(vectorsAfter)
                .writeLong(vectorBytes)
                .writeLong(nextVectorSerial);
        history.encode(out);
        Effects.writeBytes(out.writeLong(skippedAfter), memoryLog.getBytes(StandardCharsets.UTF_8));
        batch.put(IndexKeys.MANIFEST, ByteBufUtil.getBytes(out));
    }
}
