package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.Run.found;
import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.nfs4.file.Nfs4Exception;

/** Checks stateids (RFC 8881, section 8.2). State is never revoked in part, so an id is either good or unknown. */
final class Stateids {
    private Stateids() {}

    /** Zero stands for the current seqid, so a state never has it. */
    static int next(int seqid) {
        return seqid == -1 ? 1 : seqid + 1;
    }

    /** Gives 64 bits that stand for an owner's name. Only owners of one client are ever compared. */
    static long digest(Bytes name) {
        return ByteBuffer.wrap(sha256(name.unwrap())).getLong();
    }

    static byte[] sha256(byte[] bytes) {
        try {
            return MessageDigest.getInstance("SHA-256").digest(bytes);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java runtime has SHA-256", e);
        }
    }

    /** Replaces the special id that stands for the current stateid. */
    static Stateid resolve(Run run, Stateid id) {
        return id.equals(Stateid.CURRENT) ? run.cursor.stateid() : id;
    }

    /** Gives the open of the current file that the id names. */
    static OpenRow open(Run run, Stateid id, long file) throws CacheMiss, Nfs4Exception {
        OpenRow open = open(run, id, row -> row.file() == file);
        requireCurrent(id, open.seqid());
        return open;
    }

    /** Gives the lock owner of the current file that the id names. */
    static LockerRow locker(Run run, Stateid id, long file) throws CacheMiss, Nfs4Exception {
        LockerRow locker = locker(run, id, row -> row.holding().file() == file);
        requireCurrent(id, locker.seqid());
        return locker;
    }

    static OpenRow openOf(Run run, LockerRow locker) throws CacheMiss {
        return Objects.requireNonNull(OpenRow.CODEC.read(run.tx, locker.open()), "a lock owner of no open");
    }

    /** Tells whether an open carries the right to read or write. If none does, the file's mode decides. */
    static boolean checkIo(Run run, Admission admission, Stateid id, boolean write) throws CacheMiss, Nfs4Exception {
        long file = admission.number();
        int access = write ? StateOp.Open.WRITE : StateOp.Open.READ;
        if (id.equals(Stateid.BYPASS) && !write) {
            return false;
        }
        if (id.equals(Stateid.ANONYMOUS) || id.equals(Stateid.BYPASS)) {
            require(!run.term.locks.isInGrace(), Status4.GRACE);
            // ESXi sets the size of a disk that it has reserved without showing the stateid.
            boolean exemptsOwn = run.operation == OpCode.SETATTR;
            requireNotDenied(
                    run,
                    file,
                    access,
                    open -> exemptsOwn && open.client() == run.session().client());
            return false;
        }
        OpenRow open =
                id.otherHigh() == LockerRow.STATEID_KIND ? openOf(run, locker(run, id, file)) : open(run, id, file);
        if ((open.access() & access) != 0) {
            return open.carriesRightsOf(admission.user());
        }
        // Clients read under an open for writing, to fill the pages that they write in part.
        require(!write, Status4.OPENMODE);
        requireNotDenied(run, file, access, other -> other.id() == open.id());
        return false;
    }

    static Result test(Run run, StateOp.TestStateid op) throws CacheMiss {
        List<Status4> statuses = new ArrayList<>(op.stateids().size());
        for (Stateid id : op.stateids()) {
            try {
                boolean isLocker = id.otherHigh() == LockerRow.STATEID_KIND;
                requireCurrent(
                        id,
                        isLocker
                                ? locker(run, id, row -> true).seqid()
                                : open(run, id, row -> true).seqid());
                statuses.add(Status4.OK);
            } catch (Nfs4Exception e) {
                statuses.add(e.status());
            }
        }
        return new StateResult.TestStateid(statuses);
    }

    static Result free(Run run, StateOp.FreeStateid op) throws CacheMiss, Nfs4Exception {
        Stateid id = resolve(run, op.stateid());
        if (id.otherHigh() != LockerRow.STATEID_KIND) {
            requireCurrent(id, open(run, id, row -> true).seqid());
            throw new Nfs4Exception(Status4.LOCKS_HELD);
        }
        LockerRow locker = locker(run, id, row -> true);
        requireCurrent(id, locker.seqid());
        require(
                !run.term.locks.holdsAny(
                        run.tx, locker.holding().file(), locker.holding().owner()),
                Status4.LOCKS_HELD);
        run.state.lockers.delete(run.tx, locker);
        return Result.OK;
    }

    private static void requireNotDenied(Run run, long file, int access, Predicate<OpenRow> exempt)
            throws CacheMiss, Nfs4Exception {
        require(!run.term.locks.isDeniedByShare(file, access, 0), Status4.LOCKED);
        require(!run.term.isDeniedByOpen(run.tx, file, access, 0, exempt), Status4.LOCKED);
    }

    private static OpenRow open(Run run, Stateid id, Predicate<OpenRow> fits) throws CacheMiss, Nfs4Exception {
        require(id.otherHigh() == OpenRow.STATEID_KIND, Status4.BAD_STATEID);
        OpenRow open = found(OpenRow.CODEC.read(run.tx, id.otherLow()), Status4.BAD_STATEID);
        require(open.client() == run.client().id() && fits.test(open), Status4.BAD_STATEID);
        return open;
    }

    private static LockerRow locker(Run run, Stateid id, Predicate<LockerRow> fits) throws CacheMiss, Nfs4Exception {
        require(id.otherHigh() == LockerRow.STATEID_KIND, Status4.BAD_STATEID);
        LockerRow locker = found(LockerRow.CODEC.read(run.tx, id.otherLow()), Status4.BAD_STATEID);
        require(locker.holding().owner().client() == run.client().id() && fits.test(locker), Status4.BAD_STATEID);
        return locker;
    }

    private static void requireCurrent(Stateid id, int seqid) throws Nfs4Exception {
        if (id.seqid() != 0 && id.seqid() != seqid) {
            throw new Nfs4Exception(id.seqid() - seqid < 0 ? Status4.OLD_STATEID : Status4.BAD_STATEID);
        }
    }
}
