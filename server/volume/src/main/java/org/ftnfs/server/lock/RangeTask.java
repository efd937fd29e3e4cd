package org.ftnfs.server.lock;

import java.util.function.Supplier;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nlm.LockCall;
import org.ftnfs.protocol.nlm.NlmLock;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.call.Outcome;

/** TEST, LOCK, CANCEL and UNLOCK, as calls or as messages. */
record RangeTask(Supplier<Locks> leading, LockCaller caller, LockCall call, boolean byMessage) implements HostTask {
    @Override
    public boolean mayChange() {
        return call.procedure() != NlmProcedure.TEST;
    }

    @Override
    public boolean isReclaim() {
        return call.reclaim();
    }

    @Override
    public Outcome run(Transaction tx, Locks locks) throws CacheMiss, FsException {
        if (call.lock().offset() < 0) {
            return Outcome.plain(result(NlmStatus.FBIG));
        }
        return switch (call.procedure()) {
            case TEST ->
                Outcome.plain(
                        test(tx, locks, claimOn(caller.admit(tx, call.lock().handle(), false), locks)));
            case LOCK, NM_LOCK -> lock(tx, locks);
            default -> release(tx, locks, claimOn(caller.fileOf(call.lock().handle()), locks));
        };
    }

    @Override
    public Encodable onAnswer(Encodable result) {
        if (!byMessage) {
            return result;
        }
        Request answer = Request.raw(
                NlmProcedure.PROGRAM, call.version(), call.procedure().result(), result);
        leading.get().caller.callFrom(caller.called(), caller.address(), answer, () -> true, unused -> {});
        return NOTHING;
    }

    private NlmResult test(Transaction tx, Locks locks, Claim claim) throws CacheMiss {
        Lock conflict = locks.liveConflictWith(tx, claim);
        if (conflict == null) {
            return result(NlmStatus.GRANTED);
        }
        Claim held = conflict.claim();
        var holder = new NlmResult.Holder(
                held.exclusive(),
                held.svid(),
                held.range().first(),
                held.range().length());
        return new NlmResult(call.procedure(), call.version(), call.cookie(), NlmStatus.DENIED, holder);
    }

    private Outcome lock(Transaction tx, Locks locks) throws CacheMiss, FsException {
        NlmLock lock = call.lock();
        long file = caller.admit(tx, lock.handle(), call.exclusive());
        Outcome notYet = enrol(tx, locks, lock.ownerHandle());
        if (notYet != null) {
            return notYet;
        }
        Claim claim = claimOn(file, locks);
        locks.evictFor(tx, claim);
        boolean waits = call.block() && !call.reclaim() && call.procedure() == NlmProcedure.LOCK;
        var callback = waits ? new Lock.Callback(call.version(), byMessage, lock.handle(), lock.ownerHandle()) : null;
        return Outcome.change(result(locks.table.in(tx).lock(claim, callback)));
    }

    private Outcome release(Transaction tx, Locks locks, Claim claim) {
        LockEditor editor = locks.table.in(tx);
        LockResult status = call.procedure() == NlmProcedure.UNLOCK ? editor.unlock(claim) : editor.cancel(claim);
        // An unknown host holds nothing, so its call gets no place in the reply cache.
        return claim.host() == Hosts.UNKNOWN ? Outcome.plain(result(status)) : Outcome.change(result(status));
    }

    @Override
    public Hosts.Name host() {
        return new Hosts.Name(caller.address(), call.lock().callerName());
    }

    private Claim claimOn(long file, Locks locks) {
        NlmLock lock = call.lock();
        Range range = Range.of(lock.offset(), lock.length());
        LockOwner owner = new LockOwner(locks.hosts.idOf(host()), lock.svid());
        return new Claim(file, owner, call.state(), call.exclusive(), range);
    }

    @Override
    public NlmResult result(NlmStatus status) {
        return new NlmResult(call.procedure(), call.version(), call.cookie(), status, null);
    }
}
