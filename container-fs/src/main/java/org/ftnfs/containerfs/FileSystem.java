package org.ftnfs.containerfs;

import static org.ftnfs.containerfs.AttributeRules.requireRegular;
import static org.ftnfs.containerfs.FsException.require;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.Directories.Listing;
import org.ftnfs.containerfs.FsException.Reason;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.jspecify.annotations.Nullable;

/**
 * The operations of a POSIX file system, with its rules for permissions, times, set-id bits and names. A protocol only
 * translates to and from these methods.
 *
 * <p>Any number of operations may run in one transaction, and each sees those before it. An operation that throws
 * leaves the transaction as it found it. Files are named by id, and an id that no file has fails with {@link
 * Reason#NO_SUCH_FILE}. Callers read the descriptors that they are given, and never change them.
 */
@API(status = API.Status.INTERNAL)
public final class FileSystem {
    /** A file's attributes just before and just after one operation. Later operations do not change them. */
    public record Change(Descriptor before, Descriptor after) {}

    /** A file that was made or linked, and what that did to its directory. */
    public record Added(Descriptor file, Change directory) {}

    public record Renamed(Change from, Change to) {}

    /** The caller owns the buffer. */
    public record Data(ByteBuf bytes, boolean atEnd) {}

    public record Written(int bytes, Change file) {}

    /** To write to a directory is to change its entries, and to execute it is to search it. */
    public record Rights(boolean read, boolean write, boolean execute) {}

    /**
     * Hears when a path that led to a directory may have stopped leading there. It is told before the transaction's
     * fate is known, so it should only drop what can be found again.
     */
    public interface PathListener {
        /** Something was renamed, or a directory was removed. */
        void onTreeChanged();

        void onSymlinkRemoved();
    }

    interface Operation<T, E extends Exception> {
        T run() throws CacheMiss, FsException, E;
    }

    private final AccessTimes accessTimes;
    private final List<PathListener> pathListeners = new ArrayList<>();

    /** Makes a file system whose reads leave access times alone. */
    public FileSystem() {
        this(new AccessTimes());
    }

    public FileSystem(AccessTimes accessTimes) {
        this.accessTimes = accessTimes;
    }

    public void addPathListener(PathListener listener) {
        pathListeners.add(listener);
    }

    /** Goes by the mode and the ACL, without the allowances of {@link #read}, since clients enforce open(2) by it. */
    public Rights rights(Transaction tx, User user, long fileId, boolean readOnly) throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(fileId);
        // Writing to a device or a pipe changes nothing in the volume.
        boolean isSpecial = !file.isRegular() && !file.isDirectory() && file.kind() != Kind.SYMLINK;
        boolean mayWrite = user.may(tx, file, file.isDirectory() ? NamespaceRules.EDIT : User.WRITE);
        return new Rights(
                user.may(tx, file, User.READ), mayWrite && (!readOnly || isSpecial), user.may(tx, file, User.EXECUTE));
    }

    /** Fails unless the user owns the file or could have opened it in some way, which is what a lock needs. */
    public void checkOpenable(Transaction tx, User user, long fileId) throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(fileId);
        if (!user.may(tx, file, User.WRITE)) {
            user.requireContentRead(tx, file);
        }
    }

    /** Fails as a {@link #write} by this user would, whatever its data. */
    public void checkWritable(Transaction tx, User user, long fileId) throws CacheMiss, FsException {
        user.requireContentWrite(tx, requireRegular(tx.descriptor(fileId)));
    }

    /** Fails unless the user may change the file's mode and ACLs. */
    public void checkOwned(Transaction tx, User user, long fileId) throws CacheMiss, FsException {
        require(user.isOwnerOrRoot(tx.descriptor(fileId)), Reason.NOT_PERMITTED);
    }

    /** Fails unless the file is a directory whose entries the user may change. */
    public void checkEditable(Transaction tx, User user, long directoryId) throws CacheMiss, FsException {
        user.requireDirectory(tx, tx.descriptor(directoryId), NamespaceRules.EDIT);
    }

    /** ".." never leads above the directory {@code topId}, which is the root of the caller's export. */
    public Descriptor lookup(Transaction tx, User user, long directoryId, byte[] name, long topId)
            throws CacheMiss, FsException {
        return NamespaceRules.lookup(tx, user, tx.descriptor(directoryId), name, topId);
    }

    /**
     * Lists the entries that follow a cookie, or from the start for cookie 0. "." and ".." come first and do not count
     * towards the limit. A cookie stays good for as long as the directory exists.
     */
    public Listing list(Transaction tx, User user, long directoryId, long afterCookie, int limit, long topId)
            throws CacheMiss, FsException {
        Descriptor directory = tx.descriptor(directoryId);
        Listing listing = NamespaceRules.list(tx, user, directory, afterCookie, limit, topId);
        accessTimes.onRead(tx, directory);
        return listing;
    }

    /** Looks up listed entries with one read of the disk. It gives null if the user may list but not search. */
    public @Nullable List<Descriptor> lookupListed(
            Transaction tx, User user, long directoryId, List<Directories.Entry> entries)
            throws CacheMiss, FsException {
        if (!user.may(tx, tx.descriptor(directoryId), User.EXECUTE)) {
            return null;
        }
        tx.requireDescriptors(entries.stream().map(Directories.Entry::fileId).toList());
        List<Descriptor> files = new ArrayList<>(entries.size());
        for (Directories.Entry entry : entries) {
            files.add(tx.descriptor(entry.fileId()));
        }
        return files;
    }

    public byte[] readLink(Transaction tx, long linkId) throws CacheMiss, FsException {
        Descriptor link = tx.descriptor(linkId);
        require(link.kind() == Kind.SYMLINK, Reason.INVALID_ARGUMENT);
        byte[] target = Directories.linkTarget(tx, link);
        accessTimes.onRead(tx, link);
        return target;
    }

    /** Reads no more than the store's transfer size. The offset and the count are unsigned. */
    public Data read(Transaction tx, User user, long fileId, long offset, int count)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor file = requireRegular(tx.descriptor(fileId));
        user.requireContentRead(tx, file);
        long start = offset < 0 ? FileData.MAX_SIZE : offset;
        ByteBuf bytes = FileData.read(tx, file, start, tx.withinTransferSize(count));
        accessTimes.onRead(tx, file);
        return new Data(bytes, start + bytes.readableBytes() >= file.size());
    }

    /** Writes the readable bytes, or the store's transfer size of them. It leaves the buffer's indexes alone. */
    public Written write(Transaction tx, User user, long fileId, long offset, ByteBuf data)
            throws CacheMiss, DamagedPage, FsException {
        checkWritable(tx, user, fileId);
        Descriptor file = tx.descriptor(fileId);
        Descriptor before = file.snapshot();
        int count = tx.withinTransferSize(data.readableBytes());
        return atomically(tx, () -> {
            if (count > 0) {
                FileData.write(tx, file, offset, data, count);
                AttributeRules.onContentChanged(user, file);
            }
            return new Written(count, changeFrom(before, file));
        });
    }

    public Change setAttributes(Transaction tx, User user, long fileId, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor file = tx.descriptor(fileId);
        Descriptor before = file.snapshot();
        // Root may give a file to an owner who has no room for it.
        return atomically(tx, !user.isRoot(), () -> {
            AttributeRules.set(tx, user, file, wanted);
            return changeFrom(before, file);
        });
    }

    /** Null leaves an ACL as it is, and {@link Acl#NONE} removes it. {@link Acls} reads them. */
    public Change setAcls(Transaction tx, User user, long fileId, @Nullable Acl access, @Nullable Acl defaults)
            throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(fileId);
        Descriptor before = file.snapshot();
        return atomically(tx, !user.isRoot(), () -> {
            AttributeRules.setAcls(tx, user, file, access, defaults);
            return changeFrom(before, file);
        });
    }

    /** Sets an extended attribute, or removes it if the value is null. {@link Xattrs} reads them. */
    public Change setXattr(
            Transaction tx, User user, long fileId, byte[] name, byte @Nullable [] value, Xattrs.Expected expected)
            throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(fileId);
        Descriptor before = file.snapshot();
        return atomically(tx, () -> {
            Xattrs.set(tx, user, file, name, value, expected);
            return changeFrom(before, file);
        });
    }

    /** Makes a file of any kind, and fails if the name exists. Only root can choose the owner or make a device. */
    public Added create(Transaction tx, User user, long directoryId, byte[] name, NewFile what, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor directory = tx.descriptor(directoryId);
        return add(tx, directory, () -> CreationRules.create(tx, user, directory, name, what, wanted));
    }

    /** Makes a regular file, or takes the one that has the name and then sets nothing but its size. */
    public Added createOrOpen(Transaction tx, User user, long directoryId, byte[] name, NewAttributes wanted)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor directory = tx.descriptor(directoryId);
        return add(tx, directory, () -> {
            Descriptor file = CreationRules.existing(tx, user, directory, name);
            if (file == null) {
                return CreationRules.createAbsent(tx, user, directory, name, NewFile.REGULAR, wanted);
            }
            require(file.isRegular(), Reason.NAME_EXISTS);
            if (wanted.size() != null) {
                AttributeRules.resize(tx, user, file, wanted.size());
            }
            return file;
        });
    }

    /** Makes a regular file with mode 0. The same user may repeat this with the same verifier until it is used. */
    public Added createExclusive(Transaction tx, User user, long directoryId, byte[] name, long verifier)
            throws CacheMiss, DamagedPage, FsException {
        Descriptor directory = tx.descriptor(directoryId);
        return add(tx, directory, () -> {
            Descriptor file = CreationRules.existing(tx, user, directory, name);
            if (file == null) {
                file = CreationRules.createAbsent(tx, user, directory, name, NewFile.REGULAR, NewAttributes.NONE);
                file.setCreateVerifier(verifier);
            } else {
                require(file.wasCreatedWith(verifier) && file.uid() == user.uid(), Reason.NAME_EXISTS);
            }
            return file;
        });
    }

    public Added link(Transaction tx, User user, long fileId, long directoryId, byte[] name)
            throws CacheMiss, FsException {
        Descriptor file = tx.descriptor(fileId);
        Descriptor directory = tx.descriptor(directoryId);
        return add(tx, directory, false, () -> {
            NamespaceRules.link(tx, user, file, directory, name);
            return file;
        });
    }

    /** Removes a name of a file that is no directory, and with its last name the file. It gives the parent's change. */
    public Change remove(Transaction tx, User user, long directoryId, byte[] name) throws CacheMiss, FsException {
        return remove(tx, user, tx.descriptor(directoryId), name, false);
    }

    /** Removes an empty directory, and gives its parent's change. */
    public Change removeDirectory(Transaction tx, User user, long directoryId, byte[] name)
            throws CacheMiss, FsException {
        return remove(tx, user, tx.descriptor(directoryId), name, true);
    }

    public Renamed rename(Transaction tx, User user, long fromId, byte[] fromName, long toId, byte[] toName)
            throws CacheMiss, FsException {
        Descriptor from = tx.descriptor(fromId);
        Descriptor to = tx.descriptor(toId);
        Descriptor fromBefore = from.snapshot();
        Descriptor toBefore = to.snapshot();
        // Only a move into another directory's quota can be refused, which QuotaTrees sees to.
        return atomically(tx, false, () -> {
            NamespaceRules.rename(tx, user, from, fromName, to, toName);
            pathListeners.forEach(PathListener::onTreeChanged);
            return new Renamed(changeFrom(fromBefore, from), changeFrom(toBefore, to));
        });
    }

    /** Makes a file for the server or a tool. Root owns it, it has exactly this mode, and it inherits nothing. */
    public Added install(Transaction tx, long directoryId, byte[] name, NewFile what, int mode)
            throws CacheMiss, FsException {
        Descriptor directory = User.ROOT.requireDirectory(tx, tx.descriptor(directoryId), NamespaceRules.EDIT);
        return add(tx, directory, false, () -> {
            Names.requireEntryName(name, Reason.NAME_EXISTS);
            Descriptor file = CreationRules.createBare(tx, directory, name, what);
            file.setMode(mode);
            return file;
        });
    }

    /** Gives a file exactly the attributes of its original elsewhere. No set-id bit is cleared. */
    public Change restore(Transaction tx, long fileId, NewAttributes exact) throws CacheMiss, DamagedPage, FsException {
        Descriptor file = tx.descriptor(fileId);
        Descriptor before = file.snapshot();
        return atomically(tx, false, () -> {
            AttributeRules.restore(tx, file, exact);
            return changeFrom(before, file);
        });
    }

    private Change remove(Transaction tx, User user, Descriptor directory, byte[] name, boolean asDirectory)
            throws CacheMiss, FsException {
        Descriptor before = directory.snapshot();
        return atomically(tx, false, () -> {
            Descriptor removed = NamespaceRules.remove(tx, user, directory, name, asDirectory);
            if (removed.isDirectory()) {
                pathListeners.forEach(PathListener::onTreeChanged);
            } else if (removed.kind() == Kind.SYMLINK) {
                pathListeners.forEach(PathListener::onSymlinkRemoved);
            }
            return changeFrom(before, directory);
        });
    }

    private static <E extends Exception> Added add(Transaction tx, Descriptor directory, Operation<Descriptor, E> adder)
            throws CacheMiss, FsException, E {
        return add(tx, directory, true, adder);
    }

    private static <E extends Exception> Added add(
            Transaction tx, Descriptor directory, boolean obeysQuotas, Operation<Descriptor, E> adder)
            throws CacheMiss, FsException, E {
        Descriptor before = directory.snapshot();
        Descriptor file = atomically(tx, obeysQuotas, adder);
        return new Added(file.snapshot(), changeFrom(before, directory));
    }

    private static Change changeFrom(Descriptor before, Descriptor now) {
        return new Change(before, now.snapshot());
    }

    static <T, E extends Exception> T atomically(Transaction tx, Operation<T, E> operation)
            throws CacheMiss, FsException, E {
        return atomically(tx, true, operation);
    }

    private static <T, E extends Exception> T atomically(Transaction tx, boolean obeysQuotas, Operation<T, E> operation)
            throws CacheMiss, FsException, E {
        Charges earlier = obeysQuotas ? Charges.of(tx) : null;
        Transaction.Savepoint start = tx.beginOperation();
        boolean succeeded = false;
        try {
            T result = operation.run();
            if (earlier != null) {
                earlier.requireRoomForLaterChanges(tx);
            }
            succeeded = true;
            return result;
        } finally {
            if (!succeeded) {
                tx.rollbackTo(start);
            }
            tx.release(start);
        }
    }
}
