package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.call.CommitPolicy;
import org.ftnfs.server.call.Durability;

/** Serves READ, WRITE and COMMIT. */
final class DataOps {
    private static final int READ_HEADER_BYTES = 2 * Integer.BYTES;

    private DataOps() {}

    static Result run(Cursor at, DataOp op, int room) throws CacheMiss, FsException, Nfs4Exception {
        return switch (op.code()) {
            case READ -> read(at, (DataOp.Read) op, room);
            case WRITE -> write(at, (DataOp.Write) op);
            case COMMIT -> commit(at, (DataOp.Commit) op);
            default -> SparseOps.run(at, op, room);
        };
    }

    /** Reads as much as fits. Only a run's first data may need a release, so later data is copied to the heap. */
    static FileSystem.Data read(Cursor at, User user, long offset, long count, int room)
            throws CacheMiss, FsException, Nfs4Exception {
        Admission file = at.current();
        int fitting = (int) Math.min(count, room & -Integer.BYTES);
        Nfs4Exception.require(fitting > 0 || (count == 0 && room >= 0), Status4.REP_TOO_BIG);
        FileSystem.Data data =
                at.repaired(() -> at.fs.read(file.tx(), user, file.file().id(), offset, fitting));
        if (!at.hasRead) {
            at.hasRead = true;
            return data;
        }
        ByteBuf copy = Unpooled.wrappedBuffer(ByteBufUtil.getBytes(data.bytes()));
        data.bytes().release();
        return new FileSystem.Data(copy, data.atEnd());
    }

    private static Result read(Cursor at, DataOp.Read op, int room) throws CacheMiss, FsException, Nfs4Exception {
        User user = at.userFor(at.current, op.stateid(), false);
        FileSystem.Data data =
                read(at, user, op.offset(), Integer.toUnsignedLong(op.count()), room - READ_HEADER_BYTES);
        return new DataResult.Read(data.atEnd(), data.bytes());
    }

    /** In a pair every write is stable by the time it is answered, which spares the client its COMMIT. */
    private static Result write(Cursor at, DataOp.Write op) throws CacheMiss, FsException, Nfs4Exception {
        User user = at.userFor(at.current, op.stateid(), true);
        long file = at.current().file().id();
        // This comes first, because a read after a write makes the transaction build a table of its pending effects.
        long verifier = Superblock.verifier(at.tx);
        ByteBuf data = op.data()
                .slice(
                        op.data().readerIndex(),
                        at.takeWriteBudget(op.offset(), op.data().readableBytes()));
        FileSystem.Written written = at.repaired(() -> at.fs.write(at.tx, user, file, op.offset(), data));
        Durability asked = op.stability() == Stability.UNSTABLE ? Durability.UNSTABLE : Durability.STABLE;
        boolean isStable = CommitPolicy.grant(at.call.volume.leadership.get(), asked) != Durability.UNSTABLE;
        return new DataResult.Write(written.bytes(), isStable ? Stability.FILE_SYNC : Stability.UNSTABLE, verifier);
    }

    /** It has no stateid, and its writes may have had their right from an open, so anyone who has the handle may. */
    private static Result commit(Cursor at, DataOp.Commit op) throws Nfs4Exception {
        Cursor.regular(at.place());
        Nfs4Exception.require(op.offset() >= 0 || op.offset() + Integer.toUnsignedLong(op.count()) <= 0, Status4.INVAL);
        return new DataResult.Commit(Superblock.verifier(at.tx));
    }
}
