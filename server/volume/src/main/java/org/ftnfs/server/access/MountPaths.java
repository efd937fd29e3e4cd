package org.ftnfs.server.access;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.ExportRoots.MissingExport;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * Turns the path that a client mounts into its first handle. A writer's first mount of an export makes the exported
 * directory, since a volume may have no other way in.
 */
@API(status = API.Status.INTERNAL)
public final class MountPaths {
    private static final int PARENT_MODE = 0755;

    /** {@code realPath} has no symbolic links. {@code wasMade} says that the transaction made the directory. */
    public record Mounted(FileHandle handle, Bytes realPath, boolean wasMade, List<SecurityFlavor> flavors) {}

    private final AccessCheck access;

    public MountPaths(AccessCheck access) {
        this.access = access;
    }

    /** The caller discards the transaction if this fails. */
    public Mounted mount(Transaction tx, InetSocketAddress client, Bytes path) throws CacheMiss, FsException {
        LiveView.Shown shown = access.shown(tx);
        FsException.require(shown.isReady(), FsException.Reason.TRY_LATER);
        PathWalk walk = PathWalk.along(new LiveTree(access.treeOf(tx, shown)), path);
        if (walk.end() == PathWalk.End.MISSING
                && !walk.rest().isEmpty()
                && SnapshotTree.isEntrance(tx, walk.rest().get(0).unwrap())) {
            return mountSnapshot(tx, client, path, walk);
        }
        boolean isMissing = walk.end() != PathWalk.End.REACHED;
        if (isMissing) {
            makeOrRefuse(tx, client, path, walk);
            walk = PathWalk.along(new LiveTree(tx), path);
        }
        long exportRoot = admittingRoot(access.roots(tx), client, path, walk);
        return new Mounted(
                access.handles().encode(exportRoot, walk.last().id()),
                walk.realPathOr(path),
                isMissing,
                access.policy().flavorsOf(grantAt(tx, exportRoot, client)));
    }

    /** Gives the path without its symbolic links, or as it is if it leads to no directory. */
    public Bytes realPath(Transaction tx, Bytes path) throws CacheMiss {
        PathWalk walk = PathWalk.along(new LiveTree(access.treeOf(tx, access.shown(tx))), path);
        return walk.end() == PathWalk.End.REACHED ? walk.realPathOr(path) : path;
    }

    public List<MountResult.Export> exports(Transaction tx) throws CacheMiss {
        return access.roots(tx).describe();
    }

    /** The export of the live directory decides. Symbolic links within a snapshot are not followed. */
    private Mounted mountSnapshot(Transaction tx, InetSocketAddress client, Bytes path, PathWalk walk)
            throws CacheMiss, FsException {
        long exportRoot = admittingRoot(access.roots(tx), client, path, walk);
        Grant grant = grantAt(tx, exportRoot, client);
        // MOUNT ignores modes, as it does in the live tree.
        Caller caller =
                new Caller(access, tx, access.treeOf(tx, access.shown(tx)), false, exportRoot, grant, User.ROOT, null);
        Admission step = new Admission(caller, walk.last());
        for (Bytes name : walk.rest()) {
            step = step.lookup(name.unwrap());
        }
        FsException.require(step.file().isDirectory(), FsException.Reason.NOT_A_DIRECTORY);
        return new Mounted(step.handle(), path, false, access.policy().flavorsOf(grant));
    }

    private Grant grantAt(Transaction tx, long exportRoot, InetSocketAddress client) throws CacheMiss, FsException {
        return access.policy().grant(Objects.requireNonNull(access.roots(tx).at(exportRoot)), client);
    }

    /** Only a client that an export admits there learns why a path ends where it does. */
    private void makeOrRefuse(Transaction tx, InetSocketAddress client, Bytes path, PathWalk walk)
            throws CacheMiss, FsException {
        ExportRoots roots = access.roots(tx);
        List<Bytes> names = PathWalk.split(path);
        MissingExport missing = deepestMissingExport(roots, client, names);
        if (missing == null) {
            admittingRoot(roots, client, path, walk);
        } else if (!access.policy().grant(missing.export(), client).readOnly()
                && access.shown(tx).isWritable()
                && missing.canBeMade()
                && missing.names().equals(names)) {
            makeDirectories(tx, roots, walk, names);
            return;
        }
        throw access.policy()
                .refuse(
                        client,
                        "it cannot mount " + path + ", which " + walk.end().words,
                        walk.end().reason());
    }

    /** The limit on a path's length bounds the directories that one transaction makes. */
    private void makeDirectories(Transaction tx, ExportRoots roots, PathWalk walk, List<Bytes> names)
            throws CacheMiss, FsException {
        long parent = walk.last().id();
        for (int depth = walk.names.size(); depth < names.size(); depth++) {
            List<Bytes> made = names.subList(0, depth + 1);
            boolean isExported = roots.missingExports().stream()
                    .anyMatch(each -> each.canBeMade() && each.names().equals(made));
            int mode = isExported ? Superblock.NEW_ROOT_MODE : PARENT_MODE;
            parent = access.fileSystem()
                    .install(tx, parent, names.get(depth).unwrap(), NewFile.DIRECTORY, mode)
                    .file()
                    .id();
        }
    }

    /** Finds the deepest export at or above the path that names the client and has no directory. */
    private @Nullable MissingExport deepestMissingExport(ExportRoots roots, InetSocketAddress client, List<Bytes> names)
            throws CacheMiss, FsException {
        MissingExport deepest = null;
        for (MissingExport each : roots.missingExports()) {
            int depth = each.names().size();
            if (each.names().equals(names.subList(0, Math.min(depth, names.size())))
                    && (deepest == null || depth > deepest.names().size())
                    && access.policy().findGrant(each.export(), client) != null) {
                deepest = each;
            }
        }
        return deepest;
    }

    /** Gives the id of the deepest exported directory, at or above the walk's end, that names the client. */
    private long admittingRoot(ExportRoots roots, InetSocketAddress client, Bytes path, PathWalk walk)
            throws CacheMiss, FsException {
        for (int depth = walk.directories.size() - 1; depth >= 0; depth--) {
            long id = walk.directories.get(depth).id();
            Export export = roots.at(id);
            if (export != null && access.policy().findGrant(export, client) != null) {
                access.policy().grant(export, client);
                return id;
            }
        }
        String place = walk.followedLink() ? path + " leads to " + walk.realPathOr(path) + ", which" : path.toString();
        throw access.policy().refuse(client, place + " is not exported to it; add it to --exports");
    }
}
