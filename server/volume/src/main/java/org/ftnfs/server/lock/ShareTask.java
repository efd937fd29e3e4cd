package org.ftnfs.server.lock;

import java.util.function.Supplier;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.nlm.ShareCall;
import org.ftnfs.server.call.Outcome;

/** SHARE and UNSHARE. */
record ShareTask(Supplier<Locks> leading, LockCaller caller, ShareCall call) implements LockTask {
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
        try {
            return call.procedure() == NlmProcedure.SHARE ? share(tx, locks) : unshare(tx, locks);
        } catch (FsException e) {
            return Outcome.plain(result(LockCaller.statusOf(e)));
        }
    }

    private Outcome share(Transaction tx, Locks locks) throws CacheMiss, FsException {
        long file = caller.admit(tx, call.handle(), (call.access() & ShareCall.WRITE) != 0);
        if (call.ownerHandle().length() > RangeTask.MAX_OWNER_BYTES
                || locks.monitor(tx, host(), caller.called()) == Hosts.UNKNOWN) {
            return tx.hasEffects() ? Outcome.AGAIN : Outcome.plain(result(NlmStatus.DENIED_NOLOCKS));
        }
        return Outcome.change(result(locks.shares.share(tx, shareOf(file, locks))));
    }

    private Outcome unshare(Transaction tx, Locks locks) throws FsException {
        locks.shares.unshare(tx, shareOf(caller.fileOf(call.handle()), locks));
        return tx.hasEffects() ? Outcome.change(result(NlmStatus.GRANTED)) : Outcome.plain(result(NlmStatus.GRANTED));
    }

    private Hosts.Name host() {
        return new Hosts.Name(caller.address(), call.callerName());
    }

    private Shares.Share shareOf(long file, Locks locks) {
        return new Shares.Share(file, locks.hosts.idOf(host()), call.ownerHandle(), call.deny(), call.access());
    }

    private NlmResult result(NlmStatus status) {
        return new NlmResult(call.procedure(), call.version(), call.cookie(), status, null);
    }
}
