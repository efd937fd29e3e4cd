package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.server.exports.Grant;

/** One run of a call that its export has let in: who calls, and the object of the call's first handle. */
final class Visit {
    final Transaction tx;
    final User user;
    final boolean readOnly;
    final boolean insecureLocks;
    final Descriptor subject;

    private final Handles handles;
    private final long exportRoot;
    private final Attributes attributesAtStart;

    Visit(Transaction tx, Handles handles, Handles.Target target, User user, Grant grant)
            throws CacheMiss, FsException {
        this.tx = tx;
        this.handles = handles;
        this.user = user;
        readOnly = grant.readOnly();
        insecureLocks = grant.insecureLocks();
        exportRoot = target.exportRoot();
        subject = tx.descriptor(target.fileId());
        attributesAtStart = attributesOf(subject);
    }

    static Wcc.Before before(Descriptor file) {
        return new Wcc.Before(file.size(), NfsTime.ofEpochNanos(file.mtime()), NfsTime.ofEpochNanos(file.ctime()));
    }

    /** The object of a call's second handle. It is the subject itself if both handles name one object. */
    Descriptor second(FileHandle handle) throws CacheMiss, FsException, Refusal {
        Handles.Target target = handles.decode(handle);
        Descriptor file = target.fileId() == subject.id() ? subject : tx.descriptor(target.fileId());
        Refusal.unless(target.exportRoot() == exportRoot, NfsStatus.XDEV);
        return file;
    }

    Descriptor directory(int accessBits) throws Refusal {
        return directory(subject, accessBits);
    }

    Descriptor directory(Descriptor file, int accessBits) throws Refusal {
        Refusal.unless(file.isDirectory(), NfsStatus.NOTDIR);
        user.require(file, accessBits);
        return file;
    }

    Descriptor regularFile() throws Refusal {
        return regular(subject);
    }

    static Descriptor regular(Descriptor file) throws Refusal {
        Refusal.unless(file.isRegular(), file.isDirectory() ? NfsStatus.ISDIR : NfsStatus.INVAL);
        return file;
    }

    /** ".." leads nowhere from the export's root, nor from a directory that was moved out of the export. */
    Descriptor parentOf(Descriptor directory) throws CacheMiss, FsException {
        if (directory.id() == exportRoot) {
            return directory;
        }
        Descriptor parent = tx.descriptor(directory.parent());
        return Directories.isWithin(tx, parent, exportRoot) ? parent : directory;
    }

    FileHandle handleOf(Descriptor file) {
        return handles.encode(exportRoot, file.id());
    }

    /** The subject's, from the start of the call until now. */
    Wcc wcc() {
        return Wcc.of(attributesAtStart, attributesOf(subject));
    }

    /** The subject's, from before any change. */
    Attributes attributes() {
        return attributesAtStart;
    }

    Attributes attributesOf(Descriptor file) {
        return new Attributes(
                typeOf(file.kind()),
                file.mode(),
                file.links(),
                file.uid(),
                file.gid(),
                file.size(),
                file.usedBytes(),
                (int) (file.device() >>> Integer.SIZE),
                (int) file.device(),
                handles.fsid(),
                file.id(),
                NfsTime.ofEpochNanos(file.atime()),
                NfsTime.ofEpochNanos(file.mtime()),
                NfsTime.ofEpochNanos(file.ctime()));
    }

    private static FileType typeOf(Descriptor.Kind kind) {
        return switch (kind) {
            case REGULAR -> FileType.REGULAR;
            case DIRECTORY -> FileType.DIRECTORY;
            case SYMLINK -> FileType.SYMLINK;
            case BLOCK -> FileType.BLOCK;
            case CHARACTER -> FileType.CHARACTER;
            case SOCKET -> FileType.SOCKET;
            case FIFO -> FileType.FIFO;
        };
    }
}
