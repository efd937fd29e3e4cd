package org.ftnfs.server.nfs4.file;

import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.rpc.SecurityFlavor;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves the operations that set, save and give the current handle. */
final class HandleOps {
    private HandleOps() {}

    static Result run(Cursor at, HandleOp op) throws CacheMiss, FsException, Nfs4Exception {
        switch (op.code()) {
            case PUTFH -> at.moveTo(at.namespace.at(((HandleOp.PutFh) op).handle()));
            case PUTROOTFH, PUTPUBFH -> at.moveTo(at.namespace.root());
            case SAVEFH -> {
                at.place();
                at.saved = at.current;
            }
            case RESTOREFH -> at.current = Cursor.position(at.saved);
            case LOOKUP, LOOKUPP -> at.moveTo(target(at, op).requireProtected());
            case GETFH -> {
                return new NameResult.GetFh(at.namespace.handleOf(at.place()));
            }
            default -> {
                return secInfo(at, op);
            }
        }
        return Result.OK;
    }

    /** Both forms use up the current handle (RFC 8881, section 2.6.3.1.1.8). */
    private static Result secInfo(Cursor at, HandleOp op) throws CacheMiss, FsException, Nfs4Exception {
        boolean isOfCurrent = op instanceof HandleOp.SecInfoNoName unnamed && !unnamed.ofParent();
        Namespace.Place place = isOfCurrent ? at.placeUnderAnyFlavor() : target(at, op);
        at.current = null;
        return new NameResult.SecInfo(at.namespace.flavorsAt(place).stream()
                .map(SecurityFlavor::number)
                .toList());
    }

    /**
     * Gives the entry that the operation names, or else the parent. A call without the protection of the directory's
     * export must not learn what is in it, so it is given the directory itself for any failure.
     */
    private static Namespace.Place target(Cursor at, HandleOp op) throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place directory = at.placeUnderAnyFlavor();
        try {
            Cursor.requireDirectory(directory);
            if (op instanceof HandleOp.Lookup lookup) {
                return lookup(at, directory, lookup.name());
            }
            return op instanceof HandleOp.SecInfo named
                    ? lookup(at, directory, named.name())
                    : at.namespace.parent(directory);
        } catch (FsException | Nfs4Exception e) {
            if (directory.isProtected()) {
                throw e;
            }
            return directory;
        }
    }

    private static Namespace.Place lookup(Cursor at, Namespace.Place directory, Bytes name)
            throws CacheMiss, FsException, Nfs4Exception {
        Names4.check(name);
        try {
            return at.namespace.lookup(directory, name);
        } catch (FsException e) {
            if (e.reason() != FsException.Reason.NO_SUCH_NAME) {
                throw e;
            }
            Admission real = directory.file();
            if (at.namespace.namesToMake(directory).contains(name)) {
                at.call.awaitDirectory(directory.number(), name);
            }
            throw real == null ? at.namespace.refuse(directory, name) : e;
        }
    }
}
