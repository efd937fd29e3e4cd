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
record ShareTask(Supplier<Locks> leading, LockCaller caller, ShareCall call) implements HostTask {
    @Override
    public boolean isReclaim() {
        return call.reclaim();
    }

    @Override
    public Outcome run(Transaction tx, Locks locks) throws CacheMiss, FsException {
        return call.procedure() == NlmProcedure.SHARE ? share(tx, locks) : unshare(tx, locks);
    }

    private Outcome share(Transaction tx, Locks locks) throws CacheMiss, FsException {
        long file = caller.admit(tx, call.handle(), (call.access() & ShareCall.WRITE) != 0);
        Outcome notYet = enrol(tx, locks, call.ownerHandle());
        if (notYet != null) {
            return notYet;
        }
        boolean denied = locks.clients.deniesShare(tx, file, call.access(), call.deny());
        return Outcome.change(result(denied ? LockResult.DENIED : locks.shares.share(tx, shareOf(file, locks))));
    }

    private Outcome unshare(Transaction tx, Locks locks) throws FsException {
        locks.shares.unshare(tx, shareOf(caller.fileOf(call.handle()), locks));
        return tx.hasEffects() ? Outcome.change(result(NlmStatus.GRANTED)) : Outcome.plain(result(NlmStatus.GRANTED));
    }

    @Override
    public Hosts.Name host() {
        return new Hosts.Name(caller.address(), call.callerName());
    }

    private Shares.Share shareOf(long file, Locks locks) {
        return new Shares.Share(file, locks.hosts.idOf(host()), call.ownerHandle(), call.deny(), call.access());
    }

    @Override
    public NlmResult result(NlmStatus status) {
        return new NlmResult(call.procedure(), call.version(), call.cookie(), status, null);
    }
}
