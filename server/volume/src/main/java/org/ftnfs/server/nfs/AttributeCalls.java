package org.ftnfs.server.nfs;

import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.NewAttributes.Time;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsCall.Access;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.SetTime;
import org.jspecify.annotations.Nullable;

/** Translates ACCESS and SETATTR. */
final class AttributeCalls {
    private AttributeCalls() {}

    static NfsResult access(NfsRequest request, Access call) throws CacheMiss, FsException {
        FileSystem.Rights rights = request.admission.rights();
        boolean isDirectory = request.admission.file().isDirectory();
        int granted = rights.read() ? Access.READ : 0;
        if (rights.execute()) {
            granted |= isDirectory ? Access.LOOKUP : Access.EXECUTE;
        }
        if (rights.write()) {
            granted |= Access.MODIFY | Access.EXTEND | (isDirectory ? Access.DELETE : 0);
        }
        return new NfsResult.Access(request.attributes(), granted & call.access());
    }

    static NfsResult setAttr(NfsRequest request, NfsCall.SetAttr call) throws CacheMiss, DamagedPage, FsException {
        // The guard is compared in its wire form, whose seconds wrap around.
        NfsTime guard = call.guardCtime();
        FsException.require(
                guard == null || guard.equals(request.attributes().ctime()), FsException.Reason.CHANGED_MEANWHILE);
        NewAttributes wanted = newAttributes(call.attributes());
        return new NfsResult.SetAttr(
                request.wccOf(request.fs.setAttributes(request.tx, request.user, request.fileId, wanted)));
    }

    static NewAttributes newAttributes(SetAttributes wire) {
        return new NewAttributes(
                wire.mode(), wire.uid(), wire.gid(), wire.size(), timeOf(wire.atime()), timeOf(wire.mtime()));
    }

    private static @Nullable Time timeOf(SetTime wire) {
        return switch (wire.how()) {
            case DONT_CHANGE -> null;
            case SERVER_TIME -> Time.NOW;
            case CLIENT_TIME -> wire.time().isValid() ? Time.at(wire.time().toEpochNanos()) : Time.MALFORMED;
        };
    }
}
