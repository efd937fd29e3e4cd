package org.ftnfs.server.access;

import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * One file as an export shows it to one caller, in the live tree or below {@code .snapshot}. Protocols move through the
 * tree with these methods, so they need not know which it is. It is good for one transaction.
 */
@API(status = API.Status.INTERNAL)
public final class Admission {
    private final Caller caller;
    private final Descriptor file;

    Admission(Caller caller, Descriptor file) {
        this.caller = caller;
        this.file = file;
    }

    /** Gives the transaction through which the file must be read. */
    public Transaction tx() {
        return caller.shown();
    }

    public Descriptor file() {
        return file;
    }

    /** Gives the number by which clients and locks know the file. */
    public long number() {
        return file.id();
    }

    public User user() {
        return caller.user();
    }

    public Grant grant() {
        return caller.grant();
    }

    public long exportRoot() {
        return caller.exportRoot();
    }

    public long fsid() {
        return caller.access().handles().fsid();
    }

    /** Tells whether the file is reached without going through {@code .snapshot}. */
    public boolean isLive() {
        return true;
    }

    public boolean isReadOnly() {
        return !isLive() || !caller.mayWrite();
    }

    public boolean isExportRoot() {
        return isLive() && file.id() == exportRoot();
    }

    public FileHandle handle() {
        return handleOf(file.id());
    }

    /** Gives the size of this file's handle, and of those of its entries. */
    public int handleBytes() {
        return Handles.BYTES;
    }

    /** Makes the handle of a live file within the same export. */
    public FileHandle handleOf(long fileId) {
        return caller.access().handles().encode(exportRoot(), fileId);
    }

    /** Admits the caller to another file of the same tree, such as one that it has just made. */
    public Admission of(Descriptor other) {
        return new Admission(caller, other);
    }

    public FileSystem.Rights rights() throws CacheMiss, FsException {
        return caller.fs().rights(tx(), user(), file.id(), isReadOnly());
    }

    /** ".." never leads out of the export. */
    public Admission lookup(byte[] name) throws CacheMiss, FsException {
        return of(caller.fs().lookup(tx(), user(), file.id(), name, exportRoot()));
    }

    /** Lists as {@link FileSystem#list} does, but each entry has its file's {@link #number}. */
    public Listing list(long afterCookie, int limit) throws CacheMiss, FsException {
        return caller.fs().list(tx(), user(), file.id(), afterCookie, limit, exportRoot());
    }

    /** Looks up entries that {@link #list} gave. The result is null if the user may list but not search. */
    public @Nullable List<Admission> lookupListed(List<Entry> entries) throws CacheMiss, FsException {
        List<Descriptor> files = caller.fs().lookupListed(tx(), user(), file.id(), entries);
        return files == null ? null : files.stream().map(this::of).toList();
    }

    /** Gives the id of the file that another handle of the call names. It must exist, and be in the same export. */
    public long fileOf(Transaction tx, FileHandle other) throws CacheMiss, FsException {
        Handles.Target target = caller.access().handles().decode(other);
        long id = tx.descriptor(target.fileId()).id();
        FsException.require(target.exportRoot() == exportRoot(), Reason.CROSSES_EXPORTS);
        return id;
    }

    static User squash(Credentials claimed, Grant grant) {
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
