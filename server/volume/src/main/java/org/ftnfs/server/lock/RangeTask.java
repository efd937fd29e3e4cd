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
record RangeTask(Supplier<Locks> leading, LockCaller caller, LockCall call, boolean byMessage) implements LockTask {
    static final int MAX_OWNER_BYTES = 256;

    @Override
    public boolean mayChange() {
        return call.procedure() != NlmProcedure.TEST;
    }

    @Override
    public Outcome run(Transaction tx) throws CacheMiss {
        Locks locks = leading.get();
        return locks.inOrder(host(), () -> run(tx, locks));
    }

    private Outcome run(Transaction tx, Locks locks) throws CacheMiss {
        tx.seeEverything();
        if (locks.grace.isActive() && !call.reclaim()) {
            return Outcome.plain(result(NlmStatus.DENIED_GRACE_PERIOD));
        }
        if (call.lock().offset() < 0) {
            return Outcome.plain(result(NlmStatus.FBIG));
        }
        try {
            return switch (call.procedure()) {
                case TEST ->
                    Outcome.plain(
                            test(tx, locks, claimOn(caller.admit(tx, call.lock().handle(), false), locks)));
                case LOCK, NM_LOCK -> lock(tx, locks);
                default -> release(tx, locks, claimOn(caller.fileOf(call.lock().handle()), locks));
            };
        } catch (FsException e) {
            return Outcome.plain(result(LockCaller.statusOf(e)));
        }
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

    private NlmResult test(Transaction tx, Locks locks, Claim claim) {
        Lock conflict = locks.table.in(tx).conflictWith(claim);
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
        if (lock.ownerHandle().length() > MAX_OWNER_BYTES
                || locks.monitor(tx, host(), caller.called()) == Hosts.UNKNOWN) {
            return tx.hasEffects() ? Outcome.AGAIN : Outcome.plain(result(NlmStatus.DENIED_NOLOCKS));
        }
        boolean waits = call.block() && !call.reclaim() && call.procedure() == NlmProcedure.LOCK;
        var callback = waits ? new Lock.Callback(call.version(), byMessage, lock.handle(), lock.ownerHandle()) : null;
        return Outcome.change(result(locks.table.in(tx).lock(claimOn(file, locks), callback)));
    }

    private Outcome release(Transaction tx, Locks locks, Claim claim) {
        LockEditor editor = locks.table.in(tx);
        NlmStatus status = call.procedure() == NlmProcedure.UNLOCK ? editor.unlock(claim) : editor.cancel(claim);
        // An unknown host holds nothing, so its call gets no place in the reply cache.
        return claim.host() == Hosts.UNKNOWN ? Outcome.plain(result(status)) : Outcome.change(result(status));
    }

    private Hosts.Name host() {
        return new Hosts.Name(caller.address(), call.lock().callerName());
    }

    private Claim claimOn(long file, Locks locks) {
        NlmLock lock = call.lock();
        Range range = Range.of(lock.offset(), lock.length());
        return new Claim(file, locks.hosts.idOf(host()), lock.svid(), call.state(), call.exclusive(), range);
    }

    private NlmResult result(NlmStatus status) {
        return new NlmResult(call.procedure(), call.version(), call.cookie(), status, null);
    }
}
