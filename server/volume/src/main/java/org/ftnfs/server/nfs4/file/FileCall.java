package org.ftnfs.server.nfs4.file;

import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Namespace;

/** What the operations on files keep over all runs of one COMPOUND. */
@API(status = API.Status.INTERNAL)
public final class FileCall {
    final FileOps volume;
    final int minorVersion;
    final PageRepair repair;
    final Owners owners;

    private final InetSocketAddress client;
    private final Credentials credentials;
    private boolean couldNotMake;

    FileCall(FileOps volume, InetSocketAddress client, Credentials credentials, int minorVersion) {
        this.volume = volume;
        this.client = client;
        this.credentials = credentials;
        this.minorVersion = minorVersion;
        owners = new Owners(volume.access.policy().accounts().owners(), credentials.isKerberos());
        repair = new PageRepair(volume.repairer);
    }

    /** Starts a run, which has no current and no saved handle. */
    public Cursor begin(Transaction tx, StateChecks state) {
        return new Cursor(this, tx, namespaceIn(tx), state);
    }

    /**
     * Waits while a missing directory of an export is made, and returns at once if that has failed before. A lookup
     * promises to change nothing, so the directory needs a transaction of its own.
     */
    @SuppressWarnings("FutureReturnValueIgnored") // The callback handles failure.
    void awaitDirectory(long parent, Bytes name) throws CacheMiss {
        if (couldNotMake) {
            return;
        }
        CompletableFuture<Boolean> making = volume.submitter.apply(tx -> {
            namespaceIn(tx).make(parent, name);
            return true;
        });
        if (making.isCompletedExceptionally()) {
            return;
        }
        CacheMiss wait = new CacheMiss(CacheMiss.Reason.ORDERING);
        making.whenComplete((made, failure) -> {
            couldNotMake = failure != null;
            wait.loaded();
        });
        throw wait;
    }

    private Namespace namespaceIn(Transaction tx) {
        return new Namespace(volume.access, tx, client, credentials);
    }
}
