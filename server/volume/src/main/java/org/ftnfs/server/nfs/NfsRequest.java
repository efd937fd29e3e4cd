package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.server.access.Admission;

/** One run of an admitted call: the arguments that each operation takes, and the translation of its results. */
final class NfsRequest {
    final Transaction tx;
    final FileSystem fs;
    final Admission admission;
    final User user;
    final boolean readOnly;

    /** This is the file of the call's first handle. */
    final long fileId;

    NfsRequest(FileSystem fs, Admission admission) {
        tx = admission.tx();
        this.fs = fs;
        this.admission = admission;
        user = admission.user();
        readOnly = admission.isReadOnly();
        fileId = admission.file().id();
    }

    FileHandle handleOf(Descriptor file) {
        return admission.handleOf(file.id());
    }

    Wcc wccOf(FileSystem.Change change) {
        Descriptor before = change.before();
        return new Wcc(
                new Wcc.Before(
                        before.size(), NfsTime.ofEpochNanos(before.mtime()), NfsTime.ofEpochNanos(before.ctime())),
                attributesOf(change.after()));
    }

    /** Gives the present attributes of the file of the call's first handle. */
    Attributes attributes() {
        return attributesOf(admission);
    }

    Attributes attributesOf(Admission file) {
        return attributesOf(file.file(), file.number());
    }

    /** Translates the attributes of a live file. */
    Attributes attributesOf(Descriptor file) {
        return attributesOf(file, file.id());
    }

    private Attributes attributesOf(Descriptor file, long number) {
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
                admission.fsid(),
                number,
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
