package org.ftnfs.server.lock;

import java.net.InetAddress;
import java.util.function.Supplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.server.call.Outcome;

/** SM_NOTIFY, and FREE_ALL, which clients without a status monitor send instead. */
record RebootTask(Supplier<Locks> leading, InetAddress from, Reboot notice, boolean freeAll) implements LockTask {
    @Override
    public Outcome run(Transaction tx) {
        tx.seeEverything();
        leading.get().onReboot(tx, from, notice, freeAll);
        return tx.hasEffects() ? Outcome.change(NOTHING) : Outcome.plain(NOTHING);
    }
}
