package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** CREATE, MKDIR, SYMLINK and MKNOD. */
final class CreateCalls {
    /** PATH_MAX, less the NUL. */
    private static final int MAX_TARGET_BYTES = 4095;

    private CreateCalls() {}

    static NfsResult create(Visit visit, NfsCall.Create call) throws CacheMiss, DamagedPage, FsException, Refusal {
        Directories.Entry existing = find(visit, call.name());
        Long size = call.attributes().size();
        if (existing == null) {
            Descriptor file = make(visit, call.name(), Kind.REGULAR, call.attributes());
            if (call.mode() == CreateMode.EXCLUSIVE) {
                file.setCreateVerifier(call.verifier());
            } else if (size != null && size != 0) {
                FileData.resize(visit.tx, file, size);
                AttributeCalls.setTimes(visit, file, call.attributes());
            }
            return created(visit, file);
        }
        Descriptor file = visit.tx.descriptor(existing.fileId());
        boolean isRepeat = call.mode() == CreateMode.EXCLUSIVE
                && file.wasCreatedWith(call.verifier())
                && file.uid() == visit.user.uid();
        Refusal.unless(isRepeat || (call.mode() == CreateMode.UNCHECKED && file.isRegular()), NfsStatus.EXIST);
        if (size != null) {
            AttributeCalls.resize(visit, file, size);
        }
        return created(visit, file);
    }

    static NfsResult mkDir(Visit visit, NfsCall.MkDir call) throws CacheMiss, FsException, Refusal {
        return created(visit, makeNew(visit, call.name(), Kind.DIRECTORY, call.attributes()));
    }

    static NfsResult symlink(Visit visit, NfsCall.Symlink call) throws CacheMiss, FsException, Refusal {
        Bytes target = call.target();
        Refusal.unless(target.length() <= MAX_TARGET_BYTES, NfsStatus.NAMETOOLONG);
        Refusal.unless(target.length() > 0 && !target.contains((byte) 0), NfsStatus.INVAL);
        Descriptor link =
                makeNew(visit, call.name(), Kind.SYMLINK, call.attributes().withMode(0777));
        Directories.setLinkTarget(visit.tx, link, target.unwrap());
        return created(visit, link);
    }

    static NfsResult mkNod(Visit visit, NfsCall.MkNod call) throws CacheMiss, FsException, Refusal {
        Kind kind =
                switch (call.type()) {
                    case BLOCK -> Kind.BLOCK;
                    case CHARACTER -> Kind.CHARACTER;
                    case SOCKET -> Kind.SOCKET;
                    case FIFO -> Kind.FIFO;
                    case REGULAR, DIRECTORY, SYMLINK -> throw new Refusal(NfsStatus.BADTYPE);
                };
        Descriptor file = makeNew(visit, call.name(), kind, call.attributes());
        Refusal.unless(visit.user.isRoot() || !call.type().isDevice(), NfsStatus.PERM);
        file.setDevice(((long) call.major() << Integer.SIZE) | Integer.toUnsignedLong(call.minor()));
        return created(visit, file);
    }

    private static Directories.@Nullable Entry find(Visit visit, Bytes name) throws CacheMiss, Refusal {
        return Directories.find(visit.tx, visit.directory(User.EXECUTE), Names.ofEntry(name, NfsStatus.EXIST));
    }

    private static Descriptor makeNew(Visit visit, Bytes name, Kind kind, SetAttributes wanted)
            throws CacheMiss, FsException, Refusal {
        Refusal.unless(find(visit, name) == null, NfsStatus.EXIST);
        return make(visit, name, kind, wanted);
    }

    private static Descriptor make(Visit visit, Bytes name, Kind kind, SetAttributes wanted)
            throws CacheMiss, FsException, Refusal {
        User user = visit.user;
        Descriptor directory = visit.directory(User.WRITE);
        Descriptor file = Directories.create(visit.tx, directory, name.unwrap(), kind);
        int inherited = directory.mode() & User.SET_GID;
        file.setOwner(user.uid(), inherited != 0 ? directory.gid() : user.gid());
        if (user.isRoot()) {
            file.setOwner(AttributeCalls.idOr(wanted.uid(), file.uid()), AttributeCalls.idOr(wanted.gid(), file.gid()));
        }
        int mode = wanted.mode() == null ? 0 : wanted.mode();
        if (file.isDirectory()) {
            // As in mkdir(2).
            file.setMode((mode & ~User.SET_UID & ~User.SET_GID) | inherited);
        } else {
            AttributeCalls.setMode(user, file, mode);
        }
        AttributeCalls.setTimes(visit, file, wanted);
        return file;
    }

    private static NfsResult created(Visit visit, Descriptor file) {
        return new NfsResult.Created(visit.handleOf(file), visit.attributesOf(file), visit.wcc());
    }
}
