package org.ftnfs.server.nfs;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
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
    private Exports exports;
    private @Nullable Handles handles;

    /** The exports by the ids of their directories; null until their paths are looked up. */
    private @Nullable Map<Long, Export> roots;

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
        hostNames.forget();
        forgetRoots();
    }

    /** Call when an export's path may have come to name another directory, or none. */
    public void forgetRoots() {
        roots = null;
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
        Export export = roots == null ? null : roots.get(target.exportRoot());
        if (export == null) {
            roots = findRoots(tx);
            export = roots.get(target.exportRoot());
        }
        if (export == null) {
            throw new Refusal(NfsStatus.STALE);
        }
        Grant grant = grant(export, client);
        return new Visit(tx, handles(), target, User.of(credentials, grant), grant.readOnly());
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

    /** Logs each reason once for each client. */
    Refusal refuse(InetSocketAddress client, String reason) {
        String warning = "Refused " + client.getAddress().getHostAddress() + ": " + reason;
        if (warned.size() < MAX_WARNINGS && warned.add(warning)) {
            LOG.warn("{}", warning);
        }
        return new Refusal(NfsStatus.ACCES);
    }

    /** The names along a path, with "." and ".." worked out. */
    static List<Bytes> split(Bytes path) {
        List<Bytes> names = new ArrayList<>();
        int start = 0;
        for (int end = 0; end <= path.length(); end++) {
            if (end == path.length() || path.byteAt(end) == '/') {
                Bytes name = Bytes.wrap(Arrays.copyOfRange(path.unwrap(), start, end));
                start = end + 1;
                if (name.equals(Names.DOT_DOT)) {
                    names.subList(Math.max(0, names.size() - 1), names.size()).clear();
                } else if (name.length() > 0 && !name.equals(Names.DOT)) {
                    names.add(name);
                }
            }
        }
        return names;
    }

    private Map<Long, Export> findRoots(Transaction tx) throws CacheMiss, FsException {
        Map<Long, Export> found = new HashMap<>();
        for (Export export : exports.list()) {
            Long id = find(tx, split(Bytes.of(export.path())));
            if (id != null) {
                found.put(id, export);
            }
        }
        return found;
    }

    private static @Nullable Long find(Transaction tx, List<Bytes> path) throws CacheMiss, FsException {
        long id = Superblock.ROOT_ID;
        for (Bytes name : path) {
            Directories.Entry entry = Directories.find(tx, tx.descriptor(id), name.unwrap());
            if (entry == null) {
                return null;
            }
            id = entry.fileId();
        }
        return id;
    }
}
