package org.ftnfs.server.access;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories.Entry;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.Names;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.server.exports.Grant;
import org.jspecify.annotations.Nullable;

/**
 * One file as an export shows it to one caller, in the live tree or below {@code .snapshot}. Protocols move through the
 * tree with these methods, so they need not know which it is. It is good for one transaction.
 */
@API(status = API.Status.INTERNAL)
public final class Admission {
    private final Caller caller;
    private final Transaction tx;
    /** This is null in the live tree. */
    private final @Nullable Place place;

    private final Descriptor file;

    Admission(Caller caller, Descriptor file) {
        this(caller, caller.shown(), null, file);
    }

    Admission(Caller caller, Transaction tx, @Nullable Place place, Descriptor file) {
        this.caller = caller;
        this.tx = tx;
        this.place = place;
        this.file = file;
    }

    /** Gives the transaction through which the file must be read. */
    public Transaction tx() {
        return tx;
    }

    public Descriptor file() {
        return file;
    }

    /** Gives the number by which clients and locks know the file. */
    public long number() {
        return numberOf(file.id());
    }

    public User user() {
        return caller.user();
    }

    public Grant grant() {
        return caller.grant();
    }

    /** Tells whether the call has the flavor and the transport that the export asks for. */
    public boolean isProtected() {
        return caller.refusal() == null;
    }

    public Admission requireProtected() throws FsException {
        Supplier<FsException> refusal = caller.refusal();
        if (refusal != null) {
            throw refusal.get();
        }
        return this;
    }

    public long exportRoot() {
        return caller.exportRoot();
    }

    public long fsid() {
        return caller.access().handles().fsid();
    }

    /** Tells whether the file is reached without going through {@code .snapshot}. */
    public boolean isLive() {
        return place == null;
    }

    public boolean isReadOnly() {
        return !isLive() || !caller.mayWrite();
    }

    public boolean isExportRoot() {
        return isLive() && file.id() == exportRoot();
    }

    public FileHandle handle() {
        return caller.access().handles().encode(new Handles.Target(exportRoot(), file.id(), place));
    }

    /** Gives the size of this file's handle, and of those of its entries. */
    public int handleBytes() {
        return isLive() ? Handles.BYTES : Handles.SNAPSHOT_BYTES;
    }

    /** Makes the handle of a live file within the same export. */
    public FileHandle handleOf(long fileId) {
        return caller.access().handles().encode(exportRoot(), fileId);
    }

    /** Admits the caller to another file of the same tree, such as one that it has just made. */
    public Admission of(Descriptor other) {
        return new Admission(caller, tx, place, other);
    }

    public FileSystem.Rights rights() throws CacheMiss, FsException {
        return isBarred()
                ? new FileSystem.Rights(false, false, false)
                : caller.fs().rights(tx, user(), file.id(), isReadOnly());
    }

    /** ".." never leads out of the export. */
    public Admission lookup(byte[] name) throws CacheMiss, FsException {
        if (place == null) {
            return lookupLive(name);
        }
        if (place.isSnapshotDirectory()) {
            return snapshots().lookup(caller, this, name);
        }
        FsException.require(!isBarred(), Reason.ACCESS_DENIED);
        Descriptor found = caller.fs().lookup(tx, user(), file.id(), name, place.top());
        return leavesSnapshot(place, name)
                ? snapshots().admit(caller, Place.ofSnapshotDirectory(place.top()), place.top())
                : of(found);
    }

    /** Lists as {@link FileSystem#list} does, but each entry has its file's {@link #number}. */
    public Listing list(long afterCookie, int limit) throws CacheMiss, FsException {
        if (place == null) {
            return caller.fs().list(tx, user(), file.id(), afterCookie, limit, exportRoot());
        }
        if (place.isSnapshotDirectory()) {
            return snapshots().list(caller, this, afterCookie, limit);
        }
        FsException.require(!isBarred(), Reason.ACCESS_DENIED);
        Listing stored = caller.fs().list(tx, user(), file.id(), afterCookie, limit, place.top());
        List<Entry> entries = new ArrayList<>(stored.entries().size());
        for (Entry entry : stored.entries()) {
            Place of = leavesSnapshot(place, entry.name()) ? Place.ofSnapshotDirectory(place.top()) : place;
            entries.add(new Entry(entry.name(), of.numberOf(entry.fileId()), entry.cookie()));
        }
        return new Listing(entries, stored.atEnd());
    }

    /** Looks up entries that {@link #list} gave. The result is null if the user may list but not search. */
    public @Nullable List<Admission> lookupListed(List<Entry> entries) throws CacheMiss, FsException {
        if (place == null) {
            List<Descriptor> files = caller.fs().lookupListed(tx, user(), file.id(), entries);
            return files == null ? null : files.stream().map(this::of).toList();
        }
        if (!rights().execute()) {
            return null;
        }
        if (!place.isSnapshotDirectory()) {
            tx.requireDescriptors(entries.stream()
                    .filter(entry -> !leavesSnapshot(place, entry.name()))
                    .map(entry -> numberOf(entry.fileId()))
                    .toList());
        }
        List<Admission> files = new ArrayList<>(entries.size());
        for (Entry entry : entries) {
            files.add(lookupListed(place, entry));
        }
        return files;
    }

    /** Gives the id of the file that another handle of the call names. It must exist, and be in the same export. */
    public long fileOf(Transaction tx, FileHandle other) throws CacheMiss, FsException {
        Handles.Target target = caller.access().handles().decode(other);
        FsException.require(target.place() == null, Reason.CROSSES_EXPORTS);
        long id = tx.descriptor(target.fileId()).id();
        FsException.require(target.exportRoot() == exportRoot(), Reason.CROSSES_EXPORTS);
        return id;
    }

    /** A real entry named {@code .snapshot} wins, and an ordinary lookup pays nothing for the other kind. */
    private Admission lookupLive(byte[] name) throws CacheMiss, FsException {
        try {
            return of(caller.fs().lookup(tx, user(), file.id(), name, exportRoot()));
        } catch (FsException e) {
            if (e.reason() == Reason.NO_SUCH_NAME && SnapshotTree.isEntrance(caller.tx(), name)) {
                return snapshots().directoryOf(caller, file);
            }
            throw e;
        }
    }

    private Admission lookupListed(Place within, Entry entry) throws CacheMiss, FsException {
        if (within.isSnapshotDirectory()) {
            return lookup(entry.name());
        }
        if (!leavesSnapshot(within, entry.name())) {
            return of(tx.descriptor(numberOf(entry.fileId())));
        }
        try {
            return lookup(entry.name());
        } catch (FsException removed) {
            // A snapshot stays listable after the live directory through which it was entered is gone.
            return this;
        }
    }

    /** A snapshot's top refuses, but its name is not hidden, since a client caches names for all its users. */
    public boolean isBarred() throws CacheMiss, FsException {
        return place != null
                && !place.isSnapshotDirectory()
                && file.id() == place.top()
                && !SnapshotTree.wasReachable(caller, tx, file);
    }

    private boolean leavesSnapshot(Place within, byte[] name) {
        return file.id() == within.top() && Names.isDotDot(name);
    }

    private long numberOf(long id) {
        return place == null ? id : place.numberOf(id);
    }

    private SnapshotTree snapshots() {
        return caller.access().snapshots;
    }
}
