package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;

/** Translates LOOKUP, READLINK, LINK, REMOVE, RMDIR and RENAME. */
final class NameCalls {
    private NameCalls() {}

    static NfsResult lookup(NfsRequest request, NfsCall.Lookup call) throws CacheMiss, FsException {
        Admission file = request.admission.lookup(call.name().unwrap());
        return new NfsResult.Lookup(file.handle(), request.attributesOf(file), request.attributes());
    }

    static NfsResult readLink(NfsRequest request) throws CacheMiss, FsException {
        byte[] target = request.fs.readLink(request.tx, request.fileId);
        return new NfsResult.ReadLink(request.attributes(), Bytes.wrap(target));
    }

    static NfsResult link(NfsRequest request, NfsCall.Link call) throws CacheMiss, FsException {
        long directory = request.admission.fileOf(request.tx, call.directory());
        byte[] name = call.name().unwrap();
        FileSystem.Added added = request.fs.link(request.tx, request.user, request.fileId, directory, name);
        return new NfsResult.Link(request.attributesOf(added.file()), request.wccOf(added.directory()));
    }

    static NfsResult remove(NfsRequest request, NfsCall.Remove call) throws CacheMiss, FsException {
        byte[] name = call.name().unwrap();
        return new NfsResult.Removed(request.wccOf(request.fs.remove(request.tx, request.user, request.fileId, name)));
    }

    static NfsResult rmDir(NfsRequest request, NfsCall.RmDir call) throws CacheMiss, FsException {
        byte[] name = call.name().unwrap();
        return new NfsResult.Removed(
                request.wccOf(request.fs.removeDirectory(request.tx, request.user, request.fileId, name)));
    }

    static NfsResult rename(NfsRequest request, NfsCall.Rename call) throws CacheMiss, FsException {
        // A fault of the first directory wins over a fault of the second handle.
        request.fs.checkEditable(request.tx, request.user, request.fileId);
        long to = request.admission.fileOf(request.tx, call.toDirectory());
        byte[] fromName = call.fromName().unwrap();
        byte[] toName = call.toName().unwrap();
        FileSystem.Renamed renamed = request.fs.rename(request.tx, request.user, request.fileId, fromName, to, toName);
        return new NfsResult.Rename(request.wccOf(renamed.from()), request.wccOf(renamed.to()));
    }
}
