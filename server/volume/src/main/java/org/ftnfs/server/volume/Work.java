package org.ftnfs.server.volume;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;

/** One bounded transaction that no client asked for. It may run many times, and only its last run counts. */
@API(status = API.Status.INTERNAL)
public interface Work<T> {
    /** A run that throws leaves no effects. Whatever else it changes must do no harm if the run is discarded. */
    T run(Transaction tx) throws CacheMiss, FsException, Refusal;
}
