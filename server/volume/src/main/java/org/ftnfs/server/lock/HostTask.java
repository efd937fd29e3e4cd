package org.ftnfs.server.lock;

import java.util.function.Supplier;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nlm.NlmResult;
import org.ftnfs.protocol.nlm.NlmStatus;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.call.Outcome;
import org.jspecify.annotations.Nullable;

/** A call by which an NLM host asks for something or gives it up. A host's calls take effect in their order. */
interface HostTask extends LockTask {
    int MAX_OWNER_BYTES = 256;

    Supplier<Locks> leading();

    LockCaller caller();

    Hosts.Name host();

    boolean isReclaim();

    NlmResult result(NlmStatus status);

    /** Does the call's own work, once its turn has come and no grace period stands in its way. */
    Outcome run(Transaction tx, Locks locks) throws CacheMiss, FsException;

    @Override
    default Outcome run(Transaction tx) throws CacheMiss {
        Locks locks = leading().get();
        return locks.inOrder(host(), () -> {
            tx.seeEverything();
            if (locks.grace.isActive() && !isReclaim()) {
                return Outcome.plain(result(NlmStatus.DENIED_GRACE_PERIOD));
            }
            try {
                return run(tx, locks);
            } catch (FsException e) {
                return Outcome.plain(result(LockCaller.statusOf(e)));
            }
        });
    }

    /** Gives null if the host is on record and may be granted something, and otherwise the outcome of this run. */
    default @Nullable Outcome enrol(Transaction tx, Locks locks, Bytes ownerHandle) throws CacheMiss {
        if (ownerHandle.length() <= MAX_OWNER_BYTES && locks.monitor(tx, host(), caller().called()) != Hosts.UNKNOWN) {
            return null;
        }
        return tx.hasEffects() ? Outcome.AGAIN : Outcome.plain(result(NlmStatus.DENIED_NOLOCKS));
    }

    default NlmResult result(LockResult result) {
        return result(
                switch (result) {
                    case GRANTED -> NlmStatus.GRANTED;
                    case DENIED -> NlmStatus.DENIED;
                    case BLOCKED -> NlmStatus.BLOCKED;
                    case DEADLOCK -> NlmStatus.DEADLCK;
                    case FULL -> NlmStatus.DENIED_NOLOCKS;
                });
    }
}
