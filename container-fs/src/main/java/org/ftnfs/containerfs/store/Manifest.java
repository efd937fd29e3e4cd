package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;

/** The index row that says what the last checkpoint holds. The checkpoint lane owns it. */
final class Manifest {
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
        batch.put(IndexKeys.MANIFEST, ByteBufUtil.getBytes(out));
    }
}
