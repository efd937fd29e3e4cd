package org.ftnfs.server.access;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * The one tree that an NFSv4 client sees: its exports, joined by read-only pseudo directories that show nothing but the
 * way to them. A pseudo directory has the id of the real one, and a handle that names no export. It is good for one
 * transaction.
 */
@API(status = API.Status.INTERNAL)
public final class Namespace {
    private static final long NO_EXPORT = 0;
    private static final int PARENT_MODE = 0755;
    private static final byte[] DOT_DOT = {'.', '.'};

    /**
     * A file in an export, or a pseudo directory if {@code file} is null. A call may get to a file without the export's
     * protection, but may then only ask which flavor it needs, or move on to another export.
     */
    public record Place(long number, @Nullable Admission file) {
        public static Place of(Admission file) {
            return new Place(file.number(), file);
        }

        public boolean isProtected() {
            return file == null || file.isProtected();
        }

        public Place requireProtected() throws FsException {
            if (file != null) {
                file.requireProtected();
            }
            return this;
        }
    }

    /** An entry of a pseudo directory. */
    public record Child(Bytes name, long number) {}

    private final AccessCheck access;
    private final Transaction tx;
    private final InetSocketAddress client;
    private final Credentials credentials;

    public Namespace(AccessCheck access, Transaction tx, InetSocketAddress client, Credentials credentials) {
        this.access = access;
        this.tx = tx;
        this.client = client;
        this.credentials = credentials;
    }

    public Place root() throws CacheMiss, FsException {
        return enter(node(Superblock.ROOT_ID));
    }

    /** Fails unless some export admits the client at its port, whether or not its directory exists yet. */
    public void requireAnyExport() throws CacheMiss, FsException {
        FsException.require(access.shown(tx).isReady(), FsException.Reason.TRY_LATER);
        Export atOtherPort = null;
        FsException undecided = null;
        for (ExportRoots.Located each : access.roots(tx).located()) {
            try {
                Grant grant = access.policy().findGrant(each.export(), client);
                if (grant != null && ExportPolicy.allowsPort(grant, client, credentials)) {
                    return;
                }
                atOtherPort = grant == null ? atOtherPort : each.export();
            } catch (FsException nameServiceIsDown) {
                undecided = nameServiceIsDown;
            }
        }
        if (undecided != null) {
            throw undecided;
        }
        if (atOtherPort != null) {
            // This refuses the client, and logs the remedy.
            access.policy().grant(atOtherPort, client);
        }
        throw access.policy()
                .refuse(client, "nothing is exported to it; see --exports", FsException.Reason.ACCESS_DENIED);
    }

    public Place at(FileHandle handle) throws CacheMiss, FsException {
        if (Handles.namesExport(handle, NO_EXPORT)) {
            return new Place(node(access.handles().decode(handle).fileId()).id, null);
        }
        return Place.of(access.reach(tx, handle, client, credentials));
    }

    public FileHandle handleOf(Place place) {
        Admission file = place.file();
        return file == null ? access.handles().encode(NO_EXPORT, place.number()) : file.handle();
    }

    public long fsid() {
        return access.handles().fsid();
    }

    /** Gives the flavors to use at a place. A pseudo directory takes any, and names those of the exports below it. */
    public List<SecurityFlavor> flavorsAt(Place place) throws CacheMiss, FsException {
        Admission file = place.file();
        if (file != null) {
            return access.policy().flavorsOf(file.grant());
        }
        Set<SecurityFlavor> flavors = new LinkedHashSet<>();
        for (Export export : node(place.number()).exports) {
            Grant grant = knownGrant(export);
            if (grant != null) {
                flavors.addAll(access.policy().flavorsOf(grant));
            }
        }
        return flavors.isEmpty() ? List.of(SecurityFlavor.SYS) : List.copyOf(flavors);
    }

    /** The name must be one that an entry can have. */
    public Place lookup(Place directory, Bytes name) throws CacheMiss, FsException {
        Admission real = directory.file();
        if (real != null) {
            return cross(real.lookup(name.unwrap()), name);
        }
        PseudoTree.Node node = node(directory.number());
        PseudoTree.Node child = node.children.getOrDefault(name, node.aliases.get(name));
        FsException.require(child != null && isVisible(child), FsException.Reason.NO_SUCH_NAME);
        return enter(Objects.requireNonNull(child));
    }

    /** Logs why a lookup in a pseudo directory has found nothing, since that is how a refused mount shows. */
    public FsException refuse(Place directory, Bytes name) throws CacheMiss, FsException {
        for (ExportRoots.Located each : access.roots(tx).located()) {
            int depth = each.walk().names.size();
            if (each.canBeMade()
                    && each.walk().last().id() == directory.number()
                    && PathWalk.split(Bytes.of(each.export().path())).get(depth).equals(name)
                    && isExported(each.export())) {
                // This tells a client at the wrong port why the directory was not made.
                access.policy().grant(each.export(), client);
            }
        }
        String path =
                pathOf(directory.number()).stream().map(each -> "/" + each).collect(Collectors.joining());
        return access.policy()
                .refuse(
                        client,
                        path + "/" + name + " is not exported to it, or does not exist; see --exports",
                        FsException.Reason.NO_SUCH_NAME);
    }

    /** Gives an entry that was found under this name, in its own export if it is the root of one for this client. */
    public Place cross(Admission entry, Bytes name) throws CacheMiss, FsException {
        long id = entry.file().id();
        if (!entry.isLive() || !entry.file().isDirectory()) {
            return Place.of(entry);
        }
        ExportRoots roots = access.knownRoots(tx);
        boolean mayBeNew =
                roots.missingExports().stream().anyMatch(each -> each.names().contains(name));
        return isExported((mayBeNew ? access.roots(tx) : roots).at(id)) ? admit(id, id) : Place.of(entry);
    }

    /** Above an export lies another export of this client, or else a pseudo directory. The root has no parent. */
    public Place parent(Place directory) throws CacheMiss, FsException {
        Admission real = directory.file();
        if (real != null) {
            Admission above = real.lookup(DOT_DOT);
            if (!real.isExportRoot()) {
                FsException.require(above.number() != real.number(), FsException.Reason.NO_SUCH_NAME);
                return Place.of(above);
            }
        }
        PseudoTree.Node parent = node(directory.number()).parent;
        if (parent == null) {
            throw new FsException(FsException.Reason.NO_SUCH_NAME);
        }
        for (PseudoTree.Node top = parent; top != null; top = top.parent) {
            if (isExported(access.knownRoots(tx).at(top.id))) {
                return admit(top.id, parent.id);
            }
        }
        return new Place(parent.id, null);
    }

    /** Lists a pseudo directory in the order of the entries' numbers. */
    public List<Child> list(Place directory) throws CacheMiss, FsException {
        List<Child> children = new ArrayList<>();
        for (PseudoTree.Node child : node(directory.number()).children.values()) {
            if (isKnownToBeVisible(child)) {
                children.add(new Child(child.name, child.id));
            }
        }
        children.sort(Comparator.comparingLong(Child::number));
        return children;
    }

    /** Gives the names that lead to a pseudo directory or to the root of an export. */
    public List<Bytes> pathOf(long directory) throws CacheMiss, FsException {
        List<Bytes> names = new ArrayList<>();
        for (PseudoTree.Node node = node(directory); node.parent != null; node = node.parent) {
            names.add(0, node.name);
        }
        return names;
    }

    /**
     * Gives the missing names in a directory that lie on the way to an export, and that this client's visit may make.
     * Where the client can make names itself, only a referral's are made for it.
     */
    public List<Bytes> namesToMake(Place directory) throws CacheMiss, FsException {
        Admission real = directory.file();
        boolean onlyReferrals = real != null && !real.isReadOnly();
        boolean mayHaveSome = access.knownRoots(tx).missingExports().stream()
                .anyMatch(each -> each.canBeMade() && (!onlyReferrals || ExportRoots.isReferral(each.export())));
        return mayHaveSome && (real == null || real.isLive())
                ? List.copyOf(modesToMake(directory.number(), onlyReferrals).keySet())
                : List.of();
    }

    /** Makes such a directory, as MOUNT does for NFSv3, unless it is no longer wanted. */
    public void make(long directory, Bytes name) throws CacheMiss, FsException {
        Integer mode = modesToMake(directory, false).get(name);
        if (mode != null) {
            access.fileSystem().install(tx, directory, name.unwrap(), NewFile.DIRECTORY, mode);
        }
    }

    private Map<Bytes, Integer> modesToMake(long directory, boolean onlyReferrals) throws CacheMiss, FsException {
        Map<Bytes, Integer> modes = new LinkedHashMap<>();
        if (!access.shown(tx).isWritable()) {
            return modes;
        }
        Set<Bytes> exported = new HashSet<>();
        for (ExportRoots.Located each : access.roots(tx).located()) {
            if (!each.canBeMade() || each.walk().last().id() != directory) {
                continue;
            }
            List<Bytes> names = PathWalk.split(Bytes.of(each.export().path()));
            Bytes next = names.get(each.walk().names.size());
            Grant grant = knownGrant(each.export());
            if (grant != null
                    && ExportPolicy.allowsPort(grant, client, credentials)
                    && (!grant.referrals().isEmpty() || !(onlyReferrals || grant.readOnly()))) {
                modes.put(next, PARENT_MODE);
            }
            if (names.size() == each.walk().names.size() + 1 && !ExportRoots.isReferral(each.export())) {
                exported.add(next);
            }
        }
        modes.replaceAll((name, mode) -> exported.contains(name) ? Superblock.NEW_ROOT_MODE : mode);
        return modes;
    }

    private PseudoTree.Node node(long directory) throws CacheMiss, FsException {
        LiveView.Shown shown = access.shown(tx);
        FsException.require(shown.isReady(), FsException.Reason.TRY_LATER);
        // The exported paths were found by earlier transactions, which may not be committed yet.
        tx.seeEverything();
        PseudoTree.Node node = access.roots(tx)
                .pseudoTree(new LiveTree(access.treeOf(tx, shown)))
                .find(directory);
        if (node == null) {
            throw new FsException(FsException.Reason.NO_SUCH_FILE);
        }
        return node;
    }

    private Place enter(PseudoTree.Node node) throws CacheMiss, FsException {
        return isExported(access.knownRoots(tx).at(node.id)) ? admit(node.id, node.id) : new Place(node.id, null);
    }

    private Place admit(long exportRoot, long directory) throws CacheMiss, FsException {
        return Place.of(access.reach(tx, access.handles().encode(exportRoot, directory), client, credentials));
    }

    private boolean isVisible(PseudoTree.Node node) throws CacheMiss, FsException {
        if (isKnownToBeVisible(node)) {
            return true;
        }
        for (Export export : node.exports) {
            // This fails if the answer depends on a name service that is down.
            isExported(export);
        }
        return false;
    }

    /** An export that needs a name service which is down must not keep the client from the others. */
    private boolean isKnownToBeVisible(PseudoTree.Node node) throws CacheMiss {
        for (Export export : node.exports) {
            if (knownGrant(export) != null) {
                return true;
            }
        }
        return false;
    }

    private @Nullable Grant knownGrant(Export export) throws CacheMiss {
        try {
            return access.policy().findGrant(export, client);
        } catch (FsException nameServiceIsDown) {
            return null;
        }
    }

    private boolean isExported(@Nullable Export export) throws CacheMiss, FsException {
        return export != null && access.policy().findGrant(export, client) != null;
    }
}
