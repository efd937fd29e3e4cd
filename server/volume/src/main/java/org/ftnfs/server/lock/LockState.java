package org.ftnfs.server.lock;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.table.Table;

/** The replicated tables of locking. They live as long as the store, and are current on the backup too. */
@API(status = API.Status.INTERNAL)
public final class LockState {
    final Hosts hosts;
    final LockTable locks;
    final Shares shares;
    final Table<GracePeriod.Row> grace;

    public LockState(Store store) {
        hosts = new Hosts(store);
        locks = new LockTable(store);
        shares = new Shares(store);
        grace = new Table<>(store, GracePeriod.Row.CODEC);
    }

    void dropIndexes() {
        hosts.table.dropIndexes();
        locks.table.dropIndexes();
        shares.table.dropIndexes();
    }
}
