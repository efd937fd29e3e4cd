package org.ftnfs.server.access;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.exports.Grant;

/** What an export allows one caller who has shown a valid handle. It is good for one transaction. */
@API(status = API.Status.INTERNAL)
public final class Admission {
    private final Handles handles;
    private final long exportRoot;
    private final Grant grant;
    private final User user;
    private final Descriptor file;

    Admission(Handles handles, long exportRoot, Grant grant, Credentials credentials, Descriptor file) {
        this.handles = handles;
        this.exportRoot = exportRoot;
        this.grant = grant;
        this.file = file;
        user = squash(credentials, grant);
    }

    /** Gives the file that the handle names. */
    public Descriptor file() {
        return file;
    }

    public User user() {
        return user;
    }

    public Grant grant() {
        return grant;
    }

    public long exportRoot() {
        return exportRoot;
    }

    public long fsid() {
        return handles.fsid();
    }

    /** Makes a handle within the same export. */
    public FileHandle handleOf(long fileId) {
        return handles.encode(exportRoot, fileId);
    }

    /** Gives the id of the file that another handle of the call names. It must exist, and be in the same export. */
    public long fileOf(Transaction tx, FileHandle other) throws CacheMiss, FsException {
        Handles.Target target = handles.decode(other);
        long id = tx.descriptor(target.fileId()).id();
        FsException.require(target.exportRoot() == exportRoot, Reason.CROSSES_EXPORTS);
        return id;
    }

    private static User squash(Credentials claimed, Grant grant) {
        if (grant.allSquash() || claimed.flavor() != Credentials.AUTH_SYS) {
            return new User(grant.anonUid(), grant.anonGid(), List.of());
        }
        if (!grant.rootSquash()) {
            return new User(claimed.uid(), claimed.gid(), claimed.groups());
        }
        List<Integer> groups = claimed.groups();
        if (groups.contains(0)) {
            groups = groups.stream().map(id -> id == 0 ? grant.anonGid() : id).toList();
        }
        int uid = claimed.uid() == 0 ? grant.anonUid() : claimed.uid();
        return new User(uid, claimed.gid() == 0 ? grant.anonGid() : claimed.gid(), groups);
    }
}
