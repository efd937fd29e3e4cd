package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.xdr.Bytes;

/** LOOKUP, READLINK, LINK, REMOVE, RMDIR and RENAME. */
final class NameCalls {
    private static final int EDIT = User.WRITE | User.EXECUTE;

    private NameCalls() {}

    static NfsResult lookup(Visit visit, NfsCall.Lookup call) throws CacheMiss, FsException, Refusal {
        Descriptor directory = visit.directory(User.EXECUTE);
        Descriptor file = directory;
        if (call.name().equals(Names.DOT_DOT)) {
            file = visit.parentOf(directory);
        } else if (!call.name().equals(Names.DOT)) {
            file = visit.tx.descriptor(Directories.get(visit.tx, directory, Names.valid(call.name()))
                    .fileId());
        }
        return new NfsResult.Lookup(visit.handleOf(file), visit.attributesOf(file), visit.attributes());
    }

    static NfsResult readLink(Visit visit) throws CacheMiss, Refusal {
        Refusal.unless(visit.subject.kind() == Descriptor.Kind.SYMLINK, NfsStatus.INVAL);
        return new NfsResult.ReadLink(visit.attributes(), Bytes.wrap(Directories.linkTarget(visit.tx, visit.subject)));
    }

    static NfsResult link(Visit visit, NfsCall.Link call) throws CacheMiss, FsException, Refusal {
        Descriptor directory = visit.directory(visit.second(call.directory()), EDIT);
        Refusal.unless(!visit.subject.isDirectory(), NfsStatus.ISDIR);
        Wcc.Before before = Visit.before(directory);
        Directories.link(visit.tx, visit.subject, directory, Names.ofEntry(call.name(), NfsStatus.EXIST));
        return new NfsResult.Link(visit.attributesOf(visit.subject), new Wcc(before, visit.attributesOf(directory)));
    }

    static NfsResult remove(Visit visit, Bytes name, boolean asDirectory) throws CacheMiss, FsException, Refusal {
        Descriptor directory = visit.directory(EDIT);
        Directories.Entry entry = Directories.get(visit.tx, directory, Names.ofEntry(name, NfsStatus.ACCES));
        Descriptor file = visit.tx.descriptor(entry.fileId());
        visit.user.requireUnlink(directory, file);
        Refusal.unless(file.isDirectory() == asDirectory, asDirectory ? NfsStatus.NOTDIR : NfsStatus.ISDIR);
        Reaper.requireRoomToRemove(visit.tx, file);
        Directories.remove(visit.tx, directory, entry, file);
        return new NfsResult.Removed(visit.wcc());
    }

    static NfsResult rename(Visit visit, NfsCall.Rename call) throws CacheMiss, FsException, Refusal {
        Descriptor from = visit.directory(EDIT);
        Descriptor to = visit.directory(visit.second(call.toDirectory()), EDIT);
        byte[] fromName = Names.ofEntry(call.fromName(), NfsStatus.PERM);
        byte[] toName = Names.ofEntry(call.toName(), NfsStatus.PERM);
        Directories.Entry entry = Directories.get(visit.tx, from, fromName);
        Directories.Entry replaced = Directories.find(visit.tx, to, toName);
        Wcc.Before before = Visit.before(to);
        if (replaced == null || replaced.fileId() != entry.fileId()) {
            Descriptor file = visit.tx.descriptor(entry.fileId());
            visit.user.requireUnlink(from, file);
            if (replaced != null) {
                visit.user.requireUnlink(to, visit.tx.descriptor(replaced.fileId()));
            }
            Directories.rename(visit.tx, from, entry, to, toName);
            if (file.isDirectory() && from.id() != to.id()) {
                // Its ".." changes.
                visit.user.require(file, User.WRITE);
            }
        }
        return new NfsResult.Rename(visit.wcc(), new Wcc(before, visit.attributesOf(to)));
    }
}
