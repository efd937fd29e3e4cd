package org.ftnfs.server.nfs4.file;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.server.access.Admission;

/** What the operations on files ask of the clients' opens and locks. */
@API(status = API.Status.INTERNAL)
public interface StateChecks {
    /**
     * Checks the stateid of an operation on a regular file's content. It is never {@link Stateid#CURRENT}.
     *
     * @return true if an open carries the right, and false if the file's mode must decide
     */
    boolean checkIo(Transaction tx, Admission file, Stateid id, boolean write) throws CacheMiss, Nfs4Exception;
}
