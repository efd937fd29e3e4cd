package org.ftnfs.server.access;

import io.netty.buffer.Unpooled;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * Admits or refuses calls. Each handle names the root of its export, and that export's rules apply to every call that
 * shows the handle.
 */
@API(status = API.Status.INTERNAL)
public final class AccessCheck {
    final SnapshotTree snapshots;
    private final Store store;
    private final FileSystem fileSystem;
    private final ExportPolicy policy;
    private final DistinctWarnings pathWarnings = new DistinctWarnings(AccessCheck.class);
    private Exports exports;
    private LiveView liveView = tx -> LiveView.Shown.WRITABLE;
    private LiveView.Shown lastShown = LiveView.Shown.WRITABLE;
    private @Nullable Handles handles;

    /** This is a cache. It is null until the exported paths are looked up, and again when they may have changed. */
    private @Nullable ExportRoots roots;

    /** These are the roots that the latest calls went by. They may be out of date, and serve only for reports. */
    private @Nullable ExportRoots lastRoots;

    public AccessCheck(Store store, FileSystem fileSystem, Exports exports, ExportPolicy policy) {
        this.store = store;
        snapshots = new SnapshotTree(store);
        this.fileSystem = fileSystem;
        this.policy = policy;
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

    public ExportPolicy policy() {
        return policy;
    }

    public Exports exports() {
        return exports;
    }

    public void setExports(Exports next) {
        exports = next;
        pathWarnings.clear();
        policy.forget();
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

    /** Gives the path under which a directory is exported, as far as that is known without a read. */
    public Optional<String> exportedPath(long directory) {
        return Optional.ofNullable(lastRoots).map(known -> known.at(directory)).map(Export::path);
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
            lastRoots = roots;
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
        return reach(tx, handle, client, credentials).requireProtected();
    }

    /** Does the same, but lets any flavor at an export's root, so that a mount needs no ticket (RFC 2623, 2.3.2). */
    public Admission admitToMount(Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials)
            throws CacheMiss, FsException {
        Admission file = reach(tx, handle, client, credentials);
        boolean isExempt = file.isExportRoot()
                && credentials.transport().isAtLeast(file.grant().protection().transport());
        return isExempt ? file : file.requireProtected();
    }

    /**
     * Works like {@link #admit}, but a call that lacks the export's protection is let through as nobody, so that it can
     * be told what it needs. The caller must check {@link Admission#isProtected}.
     */
    Admission reach(Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials)
            throws CacheMiss, FsException {
        Handles.Target target = handles().decode(handle);
        Export export = exportOf(tx, target);
        Grant any = policy.requireNamed(export, client);
        Grant own = any.forCall(credentials);
        policy.requirePort(export, own == null ? any : own, client, credentials);
        if (own == null) {
            Supplier<FsException> refusal = () -> policy.refuseProtection(export, any, client, credentials);
            return enter(tx, target, any, ExportPolicy.anonymous(any), refusal);
        }
        return enter(tx, target, own, policy.userOf(client, credentials, own), null);
    }

    private Export exportOf(Transaction tx, Handles.Target target) throws CacheMiss, FsException {
        FsException.require(shown(tx).isReady(), Reason.TRY_LATER);
        Export export = roots == null ? null : roots.at(target.exportRoot());
        if (export == null) {
            export = roots(tx).at(target.exportRoot());
        }
        if (export == null) {
            throw new FsException(Reason.NO_SUCH_FILE);
        }
        return export;
    }

    /** {@link #exportOf} must come first, since it finds what is shown. */
    private Admission enter(
            Transaction tx, Handles.Target target, Grant grant, User user, @Nullable Supplier<FsException> refusal)
            throws CacheMiss, FsException {
        Transaction tree = treeOf(tx, lastShown);
        boolean mayWrite = lastShown.isWritable() && !grant.readOnly() && refusal == null;
        Caller caller = new Caller(this, tx, tree, mayWrite, target.exportRoot(), grant, user, refusal);
        Place place = target.place();
        return place == null
                ? new Admission(caller, tree.descriptor(target.fileId()))
                : snapshots.admit(caller, place, target.fileId());
    }

    /**
     * Gives the id of a file that the caller owns or could have opened, unless the export waives that for locks. A lock
     * manager uses neither Kerberos nor TLS, whatever its mount does, so those are not asked for.
     */
    public long admitLock(
            Transaction tx, FileHandle handle, InetSocketAddress client, Credentials credentials, boolean forWriting)
            throws CacheMiss, FsException {
        Handles.Target target = handles().decode(handle);
        Grant grant = policy.grant(exportOf(tx, target), client);
        Admission admission = enter(tx, target, grant, policy.userOf(client, credentials, grant), null);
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
}
