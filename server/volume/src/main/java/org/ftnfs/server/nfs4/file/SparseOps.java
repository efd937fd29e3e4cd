package org.ftnfs.server.nfs4.file;

import io.netty.buffer.ByteBuf;
import java.util.List;
import org.ftnfs.containerfs.DataRanges;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.SparseFiles;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves what NFSv4.2 adds for a file's content: SEEK, READ_PLUS, ALLOCATE, DEALLOCATE, COPY and CLONE (RFC 7862). */
final class SparseOps {
    private static final int READ_PLUS_HEADER_BYTES = 24;

    /** A shorter hole is sent as zeros, since it is not worth the call that would fetch the data behind it. */
    private static final int MIN_HOLE_BYTES = 64 << 10;

    /** A punch rewrites the pages at both ends, and the rows that map a shared file's pages. */
    private static final int PUNCHES_PER_CALL = 8;

    private SparseOps() {}

    static Result run(Cursor at, DataOp op, int room) throws CacheMiss, FsException, Nfs4Exception {
        return switch (op.code()) {
            case SEEK -> seek(at, (DataOp.Seek) op);
            case READ_PLUS -> readPlus(at, (DataOp.ReadPlus) op, room);
            case ALLOCATE -> allocate(at, (DataOp.Allocate) op);
            case DEALLOCATE -> deallocate(at, (DataOp.Deallocate) op);
            case COPY -> copy(at, (DataOp.Copy) op);
            default -> clone(at, (DataOp.Clone) op);
        };
    }

    private static Result seek(Cursor at, DataOp.Seek op) throws CacheMiss, FsException, Nfs4Exception {
        User user = at.userFor(at.current, op.stateid(), false);
        boolean forData = op.what() == DataOp.Seek.DATA;
        Nfs4Exception.require(forData || op.what() == DataOp.Seek.HOLE, Status4.UNION_NOTSUPP);
        Admission file = at.current();
        long size = file.file().size();
        long found = SparseFiles.seek(file.tx(), user, file.file().id(), op.offset(), forData)
                .orElse(size);
        Nfs4Exception.require(op.offset() >= 0 && op.offset() < size, Status4.NXIO);
        return new DataResult.Seek(found == size, found);
    }

    /** A reply has one segment, so its data lies where a client expects that of a READ. */
    private static Result readPlus(Cursor at, DataOp.ReadPlus op, int room)
            throws CacheMiss, FsException, Nfs4Exception {
        User user = at.userFor(at.current, op.stateid(), false);
        Admission file = at.current();
        long count = Integer.toUnsignedLong(op.count());
        long hole = holeAt(file, op.offset(), count);
        FileSystem.Data data = DataOps.read(at, user, op.offset(), hole > 0 ? 0 : count, room - READ_PLUS_HEADER_BYTES);
        int bytes = data.bytes().readableBytes();
        if (bytes > 0) {
            return new DataResult.ReadPlus(
                    data.atEnd(), List.of(new DataResult.Segment(op.offset(), bytes, data.bytes())));
        }
        data.bytes().release();
        return hole == 0
                ? new DataResult.ReadPlus(data.atEnd(), List.of())
                : new DataResult.ReadPlus(
                        op.offset() + hole == file.file().size(),
                        List.of(new DataResult.Segment(op.offset(), hole, null)));
    }

    /** Gives the bytes at the start of the range that are to be sent as a hole. */
    private static long holeAt(Admission file, long offset, long count) throws CacheMiss {
        long wanted = offset < 0 ? 0 : Math.min(count, file.file().size() - offset);
        if (wanted <= 0) {
            return 0;
        }
        long first = offset / Page.BYTES;
        PageMap map = DataRanges.stored(file.tx(), file.file(), first);
        long end = map.stored().isEmpty() ? map.end() : map.stored().get(0).first();
        long hole = (end < DataRanges.pages(file.file())
                        ? end * Page.BYTES
                        : file.file().size())
                - offset;
        return hole >= Math.min(wanted, MIN_HOLE_BYTES) ? Math.min(hole, wanted) : 0;
    }

    /** Gives the bytes from the offset to the first long hole, as far as one lookup tells. */
    private static long bytesBeforeHole(Admission file, long offset) throws CacheMiss {
        PageMap map = DataRanges.stored(file.tx(), file.file(), offset / Page.BYTES);
        List<PageRange> runs = map.stored();
        for (int i = 0; i < runs.size(); i++) {
            long next = i + 1 < runs.size() ? runs.get(i + 1).first() : map.end();
            if (next - runs.get(i).end() >= MIN_HOLE_BYTES / Page.BYTES) {
                return runs.get(i).end() * Page.BYTES - offset;
            }
        }
        return Long.MAX_VALUE;
    }

    private static Result allocate(Cursor at, DataOp.Allocate op) throws CacheMiss, FsException, Nfs4Exception {
        long file = regular(at.place()).file().id();
        User user = at.userFor(at.current, op.stateid(), true);
        at.repaired(() -> SparseFiles.allocate(at.tx, user, file, op.offset(), op.length()));
        return Result.OK;
    }

    private static Result deallocate(Cursor at, DataOp.Deallocate op) throws CacheMiss, FsException, Nfs4Exception {
        long file = regular(at.place()).file().id();
        Nfs4Exception.require(Feature.REAPER.isEnabled(at.tx), Status4.NOTSUPP);
        User user = at.userFor(at.current, op.stateid(), true);
        punch(at, user, file, op.offset(), op.length());
        return Result.OK;
    }

    private static void punch(Cursor at, User user, long file, long offset, long length)
            throws CacheMiss, FsException, Nfs4Exception {
        at.requireWriteBudget(at.call.volume.store.transferBytes() / PUNCHES_PER_CALL);
        at.repaired(() -> SparseFiles.punch(at.tx, user, file, offset, length));
    }

    /**
     * Copies one hole or one transfer, and the client asks for the rest. A copy in the background would end with a
     * callback, and a client hangs if that is lost in a takeover.
     */
    private static Result copy(Cursor at, DataOp.Copy op) throws CacheMiss, FsException, Nfs4Exception {
        Nfs4Exception.require(!op.fromOtherServer(), Status4.NOTSUPP);
        Admission source = regular(at.savedPlace());
        Admission target = regular(at.place());
        User reader = at.userFor(at.saved, op.source(), false);
        User writer = at.userFor(at.current, op.target(), true);
        long rest = source.file().size() - op.sourceOffset();
        Nfs4Exception.require(source.number() != target.number(), Status4.INVAL);
        Nfs4Exception.require(op.sourceOffset() >= 0 && op.length() >= 0 && op.length() <= rest, Status4.INVAL);
        long verifier = Superblock.verifier(at.tx);
        long wanted = op.length() == 0 ? rest : op.length();
        long hole = Feature.REAPER.isEnabled(at.tx) ? holeAt(source, op.sourceOffset(), wanted) : 0;
        if (hole > 0) {
            // An empty read checks the right to the source.
            at.repaired(() -> at.fs.read(source.tx(), reader, source.file().id(), 0, 0))
                    .bytes()
                    .release();
            punch(at, writer, target.file().id(), op.targetOffset(), hole);
            NewAttributes grown =
                    NewAttributes.NONE.withSize(Math.max(target.file().size(), op.targetOffset() + hole));
            at.repaired(() -> at.fs.setAttributes(at.tx, writer, target.file().id(), grown));
            return new DataResult.Copy(hole, Stability.FILE_SYNC, verifier);
        }
        int count = at.takeWriteBudget(op.targetOffset(), Math.min(wanted, bytesBeforeHole(source, op.sourceOffset())));
        int copied = at.repaired(() -> {
            ByteBuf data = at.fs.read(source.tx(), reader, source.file().id(), op.sourceOffset(), count)
                    .bytes();
            try {
                return at.fs.write(at.tx, writer, target.file().id(), op.targetOffset(), data)
                        .bytes();
            } finally {
                data.release();
            }
        });
        return new DataResult.Copy(copied, Stability.FILE_SYNC, verifier);
    }

    private static Result clone(Cursor at, DataOp.Clone op) throws CacheMiss, FsException, Nfs4Exception {
        Admission source = regular(at.savedPlace());
        long target = regular(at.place()).file().id();
        Nfs4Exception.require(Feature.SNAPSHOTS.isEnabled(at.tx), Status4.NOTSUPP);
        User reader = at.userFor(at.saved, op.source(), false);
        User writer = at.userFor(at.current, op.target(), true);
        at.requireWriteBudget(at.call.volume.store.transferBytes());
        at.repaired(() -> SparseFiles.clone(
                at.tx,
                reader,
                source.tx(),
                source.file(),
                op.sourceOffset(),
                writer,
                target,
                op.targetOffset(),
                op.length()));
        return Result.OK;
    }

    /** Unlike READ and WRITE, these operations have one status for all other kinds of file. */
    private static Admission regular(Namespace.Place place) throws Nfs4Exception {
        Admission file = Cursor.fileAt(place, Status4.WRONG_TYPE);
        Nfs4Exception.require(file.file().isRegular(), Status4.WRONG_TYPE);
        return file;
    }
}
