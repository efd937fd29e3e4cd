package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.util.Collection;
import java.util.Objects;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.lock.Claim;
import org.ftnfs.server.lock.LockOwner;
import org.ftnfs.server.lock.LockResult;
import org.ftnfs.server.lock.Range;
import org.ftnfs.server.lock.SessionLocks;
import org.ftnfs.server.nfs4.file.Nfs4Exception;

/** LOCK, LOCKT and LOCKU (RFC 8881, sections 18.10 to 18.12). An owner's client id is always that of the session. */
final class LockOps {
    private LockOps() {}

    static Result lock(Run run, StateOp.Lock op) throws CacheMiss, Nfs4Exception {
        Admission admission = run.regularFile();
        long file = admission.number();
        Range range = rangeOf(op.offset(), op.length());
        Stateid id = Stateids.resolve(run, op.stateid());
        Owner newOwner = op.newOwner();
        LockerRow locker = newOwner == null
                ? Stateids.locker(run, id, file)
                : lockerOf(run, Stateids.open(run, id, file), newOwner.name());
        int needed = op.type().isExclusive() ? StateOp.Open.WRITE : StateOp.Open.READ;
        require((Stateids.openOf(run, locker).access() & needed) != 0, Status4.OPENMODE);
        run.requireGrantable(op.reclaim());

        Claim claim = new Claim(file, locker.holding().owner(), 0, op.type().isExclusive(), range);
        SessionLocks.Obstacle obstacle = run.term.locks.test(run.tx, claim);
        require(obstacle == null || !op.reclaim(), Status4.RECLAIM_CONFLICT);
        boolean waits = op.type().waits() && run.session().callback() != null;
        var waiter = waits ? new SessionLocks.Waiter(admission.handle(), locker.name()) : null;
        LockResult result = run.term.locks.lock(run.tx, claim, waiter);
        require(result != LockResult.DEADLOCK, Status4.DEADLOCK);
        if (obstacle != null) {
            if (result == LockResult.BLOCKED) {
                run.whenCounted(() -> run.term.backChannels.onWait(claim.owner().client()));
            }
            return denied(run, obstacle);
        }
        long client = run.session().client();
        requireRoom(run, result == LockResult.GRANTED && run.term.locks.countOf(client) < StateLimits.LOCKS_PER_CLIENT);
        requireRoom(run, locker.seqid() != 0 || run.state.hasRoomForLocker(client));
        return advance(run, locker);
    }

    static Result test(Run run, StateOp.LockT op) throws CacheMiss, Nfs4Exception {
        Admission admission = run.regularFile();
        long file = admission.number();
        Range range = rangeOf(op.offset(), op.length());
        require(!run.term.locks.isInGrace(), Status4.GRACE);
        Claim claim =
                new Claim(file, ownerOf(run, op.owner().name()), 0, op.type().isExclusive(), range);
        SessionLocks.Obstacle obstacle = run.term.locks.test(run.tx, claim);
        return obstacle == null ? Result.OK : denied(run, obstacle);
    }

    static Result unlock(Run run, StateOp.LockU op) throws CacheMiss, Nfs4Exception {
        long file = run.regularFile().number();
        Range range = rangeOf(op.offset(), op.length());
        LockerRow locker = Stateids.locker(run, Stateids.resolve(run, op.stateid()), file);
        Claim claim = new Claim(file, locker.holding().owner(), 0, false, range);
        requireRoom(run, run.term.locks.unlock(run.tx, claim) == LockResult.GRANTED);
        return advance(run, locker);
    }

    /** The RFC gives these operations no error for a full table but DELAY. */
    private static void requireRoom(Run run, boolean hasRoom) throws Nfs4Exception {
        if (!hasRoom) {
            run.term.janitor.makeRoom();
            throw new Nfs4Exception(Status4.DELAY);
        }
    }

    private static Result advance(Run run, LockerRow locker) {
        LockerRow next = locker.advanced();
        run.state.lockers.put(run.tx, next);
        run.cursor.setStateid(next.stateid());
        return new StateResult.NewStateid(next.stateid());
    }

    /** Gives the owner's row for this open, or else one with seqid 0 that is not stored yet. */
    private static LockerRow lockerOf(Run run, OpenRow open, Bytes name) {
        var holding = new LockerRow.Holding(open.file(), ownerOf(run, name));
        return lockersOf(run, holding).stream()
                .filter(locker -> locker.open() == open.id())
                .findFirst()
                .orElseGet(() -> new LockerRow(run.term.newId(), open.id(), holding, name, 0));
    }

    private static Collection<LockerRow> lockersOf(Run run, LockerRow.Holding holding) {
        return run.state.lockers.in(run.tx).view(run.state.lockersByHolding).rows(holding);
    }

    private static LockOwner ownerOf(Run run, Bytes name) {
        return LockOwner.ofSession(run.session().client(), Stateids.digest(name));
    }

    /** No file reaches 2^63 bytes, so a lock cannot start there, and one that ends there has no end. */
    private static Range rangeOf(long offset, long length) throws Nfs4Exception {
        require(length != 0, Status4.INVAL);
        require(length == Nfs4.TO_THE_END || Long.compareUnsigned(length, ~offset) <= 0, Status4.INVAL);
        require(offset >= 0, Status4.BAD_RANGE);
        return Range.of(offset, length);
    }

    private static Result denied(Run run, SessionLocks.Obstacle obstacle) {
        Claim held = obstacle.claim();
        Owner owner = new Owner(0, Bytes.of("NLM process " + held.owner().process()));
        if (held.owner().isOfSession()) {
            Bytes name = lockersOf(run, new LockerRow.Holding(held.file(), held.owner())).stream()
                    .map(LockerRow::name)
                    .findFirst()
                    .orElse(Objects.requireNonNullElse(obstacle.offeredTo(), Bytes.EMPTY));
            owner = new Owner(held.owner().client(), name);
        }
        long length = held.range().length();
        return new StateResult.Denied(
                held.range().first(),
                length == 0 ? Nfs4.TO_THE_END : length,
                held.exclusive() ? LockType.WRITE : LockType.READ,
                owner);
    }
}
