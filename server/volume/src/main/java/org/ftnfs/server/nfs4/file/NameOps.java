package org.ftnfs.server.nfs4.file;

import org.ftnfs.containerfs.AttachedRows;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves CREATE, REMOVE, RENAME, LINK and READLINK. */
final class NameOps {
    private NameOps() {}

    static Result run(Cursor at, NameOp op) throws CacheMiss, FsException, Nfs4Exception {
        return switch (op.code()) {
            case CREATE -> create(at, (NameOp.Create) op);
            case REMOVE -> remove(at, (NameOp.Remove) op);
            case RENAME -> rename(at, (NameOp.Rename) op);
            case LINK -> link(at, (NameOp.Link) op);
            default -> readLink(at);
        };
    }

    private static Result create(Cursor at, NameOp.Create op) throws CacheMiss, FsException, Nfs4Exception {
        Admission directory = directoryToChange(at);
        NewFile what =
                switch (op.type()) {
                    case NameOp.Create.DIRECTORY -> NewFile.DIRECTORY;
                    case NameOp.Create.SYMLINK ->
                        NewFile.symlink(op.linkTarget().unwrap());
                    case NameOp.Create.BLOCK -> NewFile.special(Descriptor.Kind.BLOCK, op.device());
                    case NameOp.Create.CHARACTER -> NewFile.special(Descriptor.Kind.CHARACTER, op.device());
                    case NameOp.Create.SOCKET -> NewFile.special(Descriptor.Kind.SOCKET, 0);
                    case NameOp.Create.FIFO -> NewFile.special(Descriptor.Kind.FIFO, 0);
                    default -> throw new Nfs4Exception(Status4.BADTYPE);
                };
        byte[] name = Names4.check(op.name());
        NewAttributes4 attributes = NewAttributes4.decode(op.attributes(), at.call.minorVersion, at.owners());
        NewAttributes wanted = AclAttribute.forNewFile(
                at, directory.file(), op.type() == NameOp.Create.DIRECTORY, attributes.wanted(), op.attributes());
        FileSystem.Added added = at.repaired(
                () -> at.fs.create(at.tx, directory.user(), directory.file().id(), name, what, wanted));
        at.moveTo(at.namespace.cross(directory.of(at.tx.descriptor(added.file().id())), op.name()));
        Bitmap ignored = directory.user().uid() == 0
                ? Bitmap.of(Attribute.SIZE)
                : Bitmap.of(Attribute.SIZE, Attribute.OWNER, Attribute.OWNER_GROUP);
        if (op.type() == NameOp.Create.SYMLINK) {
            ignored = ignored.with(Attribute.ACL);
        }
        return new NameResult.Create(
                Changes.of(added.directory()), attributes.set().without(ignored));
    }

    private static Result remove(Cursor at, NameOp.Remove op) throws CacheMiss, FsException, Nfs4Exception {
        Admission directory = directoryToChange(at);
        byte[] name = Names4.check(op.name());
        long id = directory.file().id();
        countRowsOf(at, directory, name);
        try {
            return new NameResult.Changed(Changes.of(at.fs.remove(at.tx, directory.user(), id, name)));
        } catch (FsException e) {
            if (e.reason() != FsException.Reason.IS_A_DIRECTORY) {
                throw e;
            }
            return new NameResult.Changed(Changes.of(at.fs.removeDirectory(at.tx, directory.user(), id, name)));
        }
    }

    private static Result rename(Cursor at, NameOp.Rename op) throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place source = at.savedPlace();
        Admission to = directoryToChange(at);
        Admission from = inSameExport(source, to);
        Nfs4Exception.require(from.file().isDirectory(), Status4.NOTDIR);
        countRowsOf(at, to, Names4.check(op.to()));
        try {
            FileSystem.Renamed renamed = at.fs.rename(
                    at.tx,
                    to.user(),
                    from.file().id(),
                    Names4.check(op.from()),
                    to.file().id(),
                    Names4.check(op.to()));
            return new NameResult.Rename(Changes.of(renamed.from()), Changes.of(renamed.to()));
        } catch (FsException e) {
            // A directory and a file of another kind cannot replace each other (RFC 8881, section 18.26.3).
            boolean kindsDiffer =
                    e.reason() == FsException.Reason.IS_A_DIRECTORY || e.reason() == FsException.Reason.NOT_A_DIRECTORY;
            throw kindsDiffer ? new Nfs4Exception(Status4.EXIST) : Nfs4Exception.of(e);
        }
    }

    private static Result link(Cursor at, NameOp.Link op) throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place source = at.savedPlace();
        Admission directory = at.directory(true);
        long file = inSameExport(source, directory).file().id();
        FileSystem.Added added =
                at.fs.link(at.tx, directory.user(), file, directory.file().id(), Names4.check(op.name()));
        return new NameResult.Changed(Changes.of(added.directory()));
    }

    private static Result readLink(Cursor at) throws CacheMiss, FsException, Nfs4Exception {
        Admission link = Cursor.fileAt(at.place(), Status4.WRONG_TYPE);
        Nfs4Exception.require(link.file().kind() == Descriptor.Kind.SYMLINK, Status4.WRONG_TYPE);
        return new NameResult.ReadLink(
                Bytes.wrap(at.fs.readLink(link.tx(), link.file().id())));
    }

    /** A snapshot may have to keep the extended attributes and ACLs of a file that goes, and they count as written. */
    private static void countRowsOf(Cursor at, Admission directory, byte[] name)
            throws CacheMiss, FsException, Nfs4Exception {
        Directories.Entry entry = Directories.find(at.tx, directory.file(), name);
        int bytes = entry == null ? 0 : AttachedRows.bytesOf(at.tx.descriptor(entry.fileId()));
        if (bytes > 0) {
            at.requireWriteBudget(bytes);
        }
    }

    /** These operations have no status of their own for a symbolic link. */
    private static Admission directoryToChange(Cursor at) throws Nfs4Exception {
        Admission file = at.place().file();
        Nfs4Exception.require(file == null || file.file().isDirectory(), Status4.NOTDIR);
        return at.writable();
    }

    private static Admission inSameExport(Namespace.Place source, Admission target) throws Nfs4Exception {
        Admission file = Cursor.fileAt(source, Status4.XDEV);
        Nfs4Exception.require(file.isLive() && file.exportRoot() == target.exportRoot(), Status4.XDEV);
        return file;
    }
}
