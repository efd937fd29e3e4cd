package org.ftnfs.server.access;

import java.net.InetSocketAddress;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.exports.Export;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/** Follows the paths by which operators and clients ask about quotas. */
@API(status = API.Status.INTERNAL)
public final class QuotaAccess {
    /** The path has no symbolic links. */
    public record Directory(long id, String path) {}

    private QuotaAccess() {}

    /** Finds the directory that an operator names. */
    public static Directory directory(Transaction tx, String path) throws CacheMiss, Refusal {
        PathWalk walk = PathWalk.along(new LiveTree(tx), Bytes.of(path));
        if (walk.end() != PathWalk.End.REACHED) {
            throw new Refusal(path + " " + walk.end().words + "; give a directory's path within the volume");
        }
        return new Directory(walk.last().id(), walk.realPathOr(Bytes.of(path)).toString());
    }

    /**
     * Gives the user as whom the caller would work if it mounted the path, or null if no export lets it. The caller's
     * port does not count, because users run {@code quota} without privileges.
     */
    public static @Nullable User userAt(
            AccessCheck access, Transaction tx, Bytes path, InetSocketAddress client, Credentials credentials)
            throws CacheMiss, FsException {
        ExportRoots roots = access.roots(tx);
        PathWalk walk = PathWalk.along(new LiveTree(tx), path);
        for (int depth = walk.directories.size() - 1; depth >= 0; depth--) {
            Export export = roots.at(walk.directories.get(depth).id());
            Grant grant = export == null ? null : access.policy().findGrant(export, client);
            if (grant != null) {
                return access.policy().userOf(client, credentials, grant);
            }
        }
        return null;
    }
}
