package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.Descriptor.Kind;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;

/** Translates CREATE, MKDIR, SYMLINK and MKNOD. */
final class CreateCalls {
    private CreateCalls() {}

    static NfsResult create(NfsRequest request, NfsCall.Create call) throws CacheMiss, DamagedPage, FsException {
        FileSystem fs = request.fs;
        byte[] name = call.name().unwrap();
        NewAttributes wanted = AttributeCalls.newAttributes(call.attributes());
        FileSystem.Added added =
                switch (call.mode()) {
                    case UNCHECKED -> fs.createOrOpen(request.tx, request.user, request.fileId, name, wanted);
                    case GUARDED -> fs.create(request.tx, request.user, request.fileId, name, NewFile.REGULAR, wanted);
                    case EXCLUSIVE ->
                        fs.createExclusive(request.tx, request.user, request.fileId, name, call.verifier());
                };
        return created(request, added);
    }

    static NfsResult mkDir(NfsRequest request, NfsCall.MkDir call) throws CacheMiss, DamagedPage, FsException {
        return make(request, call.name(), NewFile.DIRECTORY, call.attributes());
    }

    static NfsResult symlink(NfsRequest request, NfsCall.Symlink call) throws CacheMiss, DamagedPage, FsException {
        return make(request, call.name(), NewFile.symlink(call.target().unwrap()), call.attributes());
    }

    static NfsResult mkNod(NfsRequest request, NfsCall.MkNod call) throws CacheMiss, DamagedPage, FsException {
        Kind kind =
                switch (call.type()) {
                    case BLOCK -> Kind.BLOCK;
                    case CHARACTER -> Kind.CHARACTER;
                    case SOCKET -> Kind.SOCKET;
                    case FIFO -> Kind.FIFO;
                    case REGULAR, DIRECTORY, SYMLINK -> throw new FsException(FsException.Reason.UNSUPPORTED_KIND);
                };
        long device = ((long) call.major() << Integer.SIZE) | Integer.toUnsignedLong(call.minor());
        return make(request, call.name(), NewFile.special(kind, device), call.attributes());
    }

    private static NfsResult make(NfsRequest request, Bytes name, NewFile what, SetAttributes attributes)
            throws CacheMiss, DamagedPage, FsException {
        NewAttributes wanted = AttributeCalls.newAttributes(attributes);
        return created(
                request, request.fs.create(request.tx, request.user, request.fileId, name.unwrap(), what, wanted));
    }

    private static NfsResult created(NfsRequest request, FileSystem.Added added) {
        return new NfsResult.Created(
                request.handleOf(added.file()), request.attributesOf(added.file()), request.wccOf(added.directory()));
    }
}
