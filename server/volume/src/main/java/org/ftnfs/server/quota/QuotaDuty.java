package org.ftnfs.server.quota;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.server.volume.Duty;

/** Counts the files that existed before their quota. */
@API(status = API.Status.INTERNAL)
public record QuotaDuty(Store store) implements Duty {
    @Override
    public boolean hasWork() {
        return Quotas.hasWork(store);
    }

    @Override
    public void step(Transaction tx) throws CacheMiss {
        Quotas.step(tx);
    }
}
