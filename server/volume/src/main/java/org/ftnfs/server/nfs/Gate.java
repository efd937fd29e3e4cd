package org.ftnfs.server.nfs;

import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets calls in. Each handle names its export's root, and that export's rules apply to every call. */
public final class Gate {
    private static final Logger LOG = LoggerFactory.getLogger(Gate.class);
    private static final int FIRST_UNRESERVED_PORT = 1024;
    private static final int MAX_WARNINGS = 1024;

    private final Store store;
    private final HostNames hostNames;
    private final Set<String> warned = new HashSet<>();
    private final DistinctWarnings pathWarnings = new DistinctWarnings(Gate.class);
    private Exports exports;
    private @Nullable Handles handles;

    /** Null until the exported paths are looked up. */
    private @Nullable ExportRoots roots;

    public Gate(Store store, Exports exports, HostNames hostNames) {
        this.store = store;
        this.hostNames = hostNames;
        this.exports = exports;
    }

    public Exports exports() {
        return exports;
    }

    public void setExports(Exports next) {
        exports = next;
        warned.clear();
        pathWarnings.clear();
        hostNames.forget();
        forgetRoots();
    }

    /** Call when an export's path may have come to name another directory, or none. */
    public void forgetRoots() {
        roots = null;
    }

    /** Call after a REMOVE, which may have taken a symbolic link. */
    void onFileRemoved() {
        if (roots != null && roots.dependsOnLinks()) {
            forgetRoots();
        }
    }

    /** Tells what is wrong with the exported paths, maybe after reads of the disk, if the node leads until then. */
    @API(status = API.Status.INTERNAL)
    public void examine(BooleanSupplier leads, Consumer<List<String>> onProblems) {
        if (!leads.getAsBoolean()) {
            return;
        }
        Transaction reading = new Transaction(store, 0, Unpooled::buffer);
        try {
            onProblems.accept(roots(reading).problems());
        } catch (CacheMiss miss) {
            miss.whenLoaded(() -> examine(leads, onProblems));
        } finally {
            reading.discard();
        }
    }

    ExportRoots roots(Transaction tx) throws CacheMiss {
        if (roots == null || !roots.isComplete()) {
            roots = ExportRoots.find(exports, new LiveTree(tx));
            roots.problems().forEach(problem -> pathWarnings.warn("In the exports, " + problem));
        }
        return roots;
    }

    /** A blank disk learns the secret when it is formatted or filled, which is before its first call runs. */
    Handles handles() {
        if (handles == null) {
            handles = new Handles(Superblock.secret(store));
        }
        return handles;
    }

    Visit admit(Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials)
            throws CacheMiss, FsException, Refusal {
        Handles.Target target = handles().decode(handle);
        Export export = roots == null ? null : roots.at(target.exportRoot());
        if (export == null) {
            export = roots(tx).at(target.exportRoot());
        }
        if (export == null) {
            throw new Refusal(NfsStatus.STALE);
        }
        Grant grant = grant(export, client);
        return new Visit(tx, handles(), target, User.of(credentials, grant), grant);
    }

    /** Null if the export does not name the client. */
    @Nullable
    Grant findGrant(Export export, InetSocketAddress client) throws CacheMiss, Refusal {
        InetAddress address = client.getAddress();
        return export.grantFor(address, export.needsNameOf(address) ? hostNames.of(address) : "");
    }

    Grant grant(Export export, InetSocketAddress client) throws CacheMiss, Refusal {
        Grant grant = findGrant(export, client);
        if (grant == null) {
            throw refuse(client, export.path() + " is not exported to it; add it to --exports");
        }
        if (grant.secure() && client.getPort() >= FIRST_UNRESERVED_PORT) {
            throw refuse(
                    client, "it calls from a port above 1023; to allow that, export " + export.path() + " 'insecure'");
        }
        return grant;
    }

    Refusal refuse(InetSocketAddress client, String reason) {
        return refuse(client, reason, NfsStatus.ACCES);
    }

    /** Logs each reason once for each client. */
    Refusal refuse(InetSocketAddress client, String reason, NfsStatus status) {
        String warning = "Refused " + client.getAddress().getHostAddress() + ": " + reason;
        if (warned.size() < MAX_WARNINGS && warned.add(warning)) {
            LOG.warn("{}", warning);
        }
        return new Refusal(status);
    }
}
