package org.ftnfs.containerfs.store.image;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.ByteFields;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.IndexBatch;
import org.ftnfs.diskdriver.SharedMemory;

/**
 * The index row that says what the last checkpoint holds. It is written in that checkpoint's batch. Recovery uses the
 * store's instance first, and after that only the checkpoint lane does.
 */
@API(status = API.Status.INTERNAL)
public final class Manifest {
    static final long NOTHING_SKIPPED = -1;

    private static final int VERSION = 1;

    /** While the disk is filling, this is what it held before, or empty if it needs a full copy. */
    History history = History.EMPTY;

    /** While this is set, the disk is no prefix of any history, and its node may not lead. */
    boolean filling;

    /** An orderly stop wrote this checkpoint, so the node lost nothing. */
    boolean clean;

    /** Journal files with lower numbers hold only what the checkpoint does. */
    long firstJournal = 1;

    /** The modification vectors cover every change after this sequence number. */
    long vectorsAfter;

    long vectorBytes;
    long nextVectorSerial;

    /** The operator gave up the changes after this sequence number. That matters only until the disk moves on. */
    long skippedAfter = NOTHING_SKIPPED;

    /** The first release drops this name whenever it starts, so a log that it has passed by is never replayed. */
    String memoryLog = SharedMemory.NO_NAME;

    public static Manifest read(Disk disk) throws IOException {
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
                manifest.memoryLog = new String(ByteFields.readBytes(in), StandardCharsets.UTF_8);
            }
        }
        return manifest;
    }

    public History history() {
        return history;
    }

    public boolean isFilling() {
        return filling;
    }

    public boolean isClean() {
        return clean;
    }

    public long firstJournal() {
        return firstJournal;
    }

    public String memoryLog() {
        return memoryLog;
    }

    /** Names the memory log that continues the next checkpoint. */
    public void nameMemoryLog(String name) {
        memoryLog = name;
    }

    /** Has the next checkpoint record that the operator gave up the changes after this sequence number. */
    public void skipChangesAfter(long sequence) {
        skippedAfter = sequence;
    }

    public boolean hasSkippedChangesAfter(long sequence) {
        return skippedAfter == sequence;
    }

    void record(IndexBatch batch) {
        ByteBuf out = Unpooled.buffer().writeByte(VERSION).writeBoolean(filling).writeBoolean(clean);
        out.writeLong(firstJournal)
                .writeLong(vectorsAfter)
                .writeLong(vectorBytes)
                .writeLong(nextVectorSerial);
        history.encode(out);
        ByteFields.writeBytes(out.writeLong(skippedAfter), memoryLog.getBytes(StandardCharsets.UTF_8));
        batch.put(IndexKeys.MANIFEST, ByteBufUtil.getBytes(out));
    }
}
