package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;

/** Gives a part of one file the data of a part of another. */
final class RangeClone {
    private RangeClone() {}

    static void run(
            Transaction tx, Descriptor source, long sourceOffset, Descriptor target, long targetOffset, long length)
            throws CacheMiss, DamagedPage, FsException {
        FsException.require(length <= tx.store().transferBytes(), FsException.Reason.INVALID_ARGUMENT);
        ByteBuf data = FileData.read(tx, source, sourceOffset, (int) length);
        try {
            FileData.write(tx, target, targetOffset, data, (int) length);
        } finally {
            data.release();
        }
    }
}
