package org.ftnfs.server.nfs4.file;

import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.replication.Leadership;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.volume.Work;

/** What all operations on files share for the life of a volume. */
@API(status = API.Status.INTERNAL)
public final class FileOps {
    final Store store;
    final Supplier<Leadership> leadership;
    final AccessCheck access;
    final Function<DamagedPage, CacheMiss> repairer;
    final int leaseSeconds;
    final Function<Work<Boolean>, CompletableFuture<Boolean>> submitter;

    /** @param submitter runs work later, as a transaction of its own */
    public FileOps(
            Store store,
            Supplier<Leadership> leadership,
            AccessCheck access,
            Supplier<Mender> mender,
            int leaseSeconds,
            Function<Work<Boolean>, CompletableFuture<Boolean>> submitter) {
        this.store = store;
        this.leadership = leadership;
        this.access = access;
        this.leaseSeconds = leaseSeconds;
        this.submitter = submitter;
        repairer = damage -> mender.get().repair(damage);
    }

    public FileCall newCall(InetSocketAddress client, Credentials credentials, int minorVersion) {
        return new FileCall(this, client, credentials, minorVersion);
    }
}
