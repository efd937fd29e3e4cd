package org.ftnfs.server.access;

import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Admits or refuses calls. Each handle names the root of its export, and that export's rules apply to every call that
 * shows the handle.
 */
@API(status = API.Status.INTERNAL)
public final class AccessCheck {
    private static final Logger LOG = LoggerFactory.getLogger(AccessCheck.class);
    private static final int FIRST_UNRESERVED_PORT = 1024;
    private static final int MAX_WARNINGS = 1024;

    final SnapshotTree snapshots;
    private final Store store;
    private final FileSystem fileSystem;
    private final ClientNames clientNames;
    private final Set<String> warned = new HashSet<>();
    private final DistinctWarnings pathWarnings = new DistinctWarnings(AccessCheck.class);
    private Exports exports;
    private LiveView liveView = tx -> LiveView.Shown.WRITABLE;
    private LiveView.Shown lastShown = LiveView.Shown.WRITABLE;
    private @Nullable Handles handles;

    /** This is a cache. It is null until the exported paths are looked up, and again when they may have changed. */
    private @Nullable ExportRoots roots;

    public AccessCheck(Store store, FileSystem fileSystem, Exports exports, ClientNames clientNames) {
        this.store = store;
        snapshots = new SnapshotTree(store);
        this.fileSystem = fileSystem;
        this.clientNames = clientNames;
        this.exports = exports;
        fileSystem.addPathListener(new FileSystem.PathListener() {
            @Override
            public void onTreeChanged() {
                forgetRoots();
            }

            @Override
            public void onSymlinkRemoved() {
                if (roots != null && roots.dependsOnLinks()) {
                    forgetRoots();
                }
            }
        });
    }

    public FileSystem fileSystem() {
        return fileSystem;
    }

    public Exports exports() {
        return exports;
    }

    public void setExports(Exports next) {
        exports = next;
        warned.clear();
        pathWarnings.clear();
        clientNames.forget();
        forgetRoots();
    }

    public void setLiveView(LiveView view) {
        liveView = view;
    }

    /** Tells what the ordinary handles show. */
    public LiveView.Shown shown(Transaction tx) {
        LiveView.Shown shown = liveView.shown(tx);
        if (Restore.standIn(store) != 0 && shown.isLiveTree()) {
            shown = LiveView.Shown.snapshot(Restore.standIn(store));
        }
        if (!shown.equals(lastShown)) {
            lastShown = shown;
            forgetRoots();
        }
        return shown;
    }

    /** Gives the transaction that reads what the ordinary handles show. */
    Transaction treeOf(Transaction tx, LiveView.Shown shown) {
        return shown.snapshotId() == 0
                ? tx
                : tx.asOf(Objects.requireNonNull(Snapshots.find(tx, shown.snapshotId()), "the shown snapshot is gone"));
    }

    /** Call it when the volume has changed other than through the file system, as it does on a backup. */
    public void forgetRoots() {
        roots = null;
    }

    /** Tells what is wrong with the exported paths, maybe after reads of the disk, if the node leads until then. */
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
        LiveView.Shown shown = shown(tx);
        if (roots == null || !roots.isComplete()) {
            roots = ExportRoots.find(exports, new LiveTree(treeOf(tx, shown)));
            roots.problems().forEach(problem -> pathWarnings.warn("In the exports, " + problem));
            if (tx.hasEffects()) {
                tx.onRollback(this::forgetRoots);
            }
        }
        return roots;
    }

    /** Gives the cached roots even if a path was missing, so they may lack a directory that was made since. */
    ExportRoots knownRoots(Transaction tx) throws CacheMiss {
        return roots == null ? roots(tx) : roots;
    }

    /** A blank disk learns the secret when it is formatted or filled, which is before its first call runs. */
    Handles handles() {
        if (handles == null) {
            handles = new Handles(Superblock.secret(store));
        }
        return handles;
    }

    /** Checks the handle and the rules of its export, and reads the file that it names. */
    public Admission admit(Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials)
            throws CacheMiss, FsException {
        Handles.Target target = handles().decode(handle);
        LiveView.Shown shown = shown(tx);
        FsException.require(shown.isReady(), Reason.TRY_LATER);
        Export export = roots == null ? null : roots.at(target.exportRoot());
        if (export == null) {
            export = roots(tx).at(target.exportRoot());
        }
        if (export == null) {
            throw new FsException(Reason.NO_SUCH_FILE);
        }
        Grant grant = grant(export, client);
        Transaction tree = treeOf(tx, shown);
        boolean mayWrite = shown.isWritable() && !grant.readOnly();
        Caller caller =
                new Caller(this, tx, tree, mayWrite, target.exportRoot(), grant, Admission.squash(credentials, grant));
        Place place = target.place();
        return place == null
                ? new Admission(caller, tree.descriptor(target.fileId()))
                : snapshots.admit(caller, place, target.fileId());
    }

    /** Gives the id of a file that the caller owns or could have opened, unless the export waives that for locks. */
    public long admitLock(
            Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials, boolean forWriting)
            throws CacheMiss, FsException {
        Admission admission = admit(tx, handle, client, credentials);

        if (!admission.grant().insecureLocks()) {
            fileSystem.checkOpenable(
                    admission.tx(), admission.user(), admission.file().id());
        }
        FsException.require(!(forWriting && admission.isReadOnly()), Reason.READ_ONLY);
        return admission.number();
    }

    /** Checks only the handle, since giving up a lock must work even when the file or the right to it is gone. */
    public long fileOf(FileHandle handle) throws FsException {
        return handles().decode(handle).number();
    }

    /** Gives null if the export does not name the client. */
    @Nullable
    Grant findGrant(Export export, InetSocketAddress client) throws CacheMiss, FsException {
        InetAddress address = client.getAddress();
        return export.grantFor(address, export.needsNameOf(address) ? clientNames.of(address) : "");
    }

    Grant grant(Export export, InetSocketAddress client) throws CacheMiss, FsException {
        Grant grant = findGrant(export, client);
        if (grant == null) {
            throw refuse(client, export.path() + " is not exported to it; add it to --exports");
        }
        if (grant.secure() && !hasReservedPort(client)) {
            throw refuse(
                    client, "it calls from a port above 1023; to allow that, export " + export.path() + " 'insecure'");
        }
        return grant;
    }

    static boolean hasReservedPort(InetSocketAddress client) {
        return client.getPort() < FIRST_UNRESERVED_PORT;
    }

    FsException refuse(InetSocketAddress client, String explanation) {
        return refuse(client, explanation, Reason.ACCESS_DENIED);
    }

    /** Logs each explanation once for each client. */
    FsException refuse(InetSocketAddress client, String explanation, Reason reason) {
        String warning = "Refused " + client.getAddress().getHostAddress() + ": " + explanation;
        if (warned.size() < MAX_WARNINGS && warned.add(warning)) {
            LOG.warn("{}", warning);
        }
        return new FsException(reason);
    }
}
