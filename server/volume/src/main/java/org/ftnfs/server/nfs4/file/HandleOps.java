package org.ftnfs.server.nfs4.file;

import java.util.List;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;

/** Serves the operations that set, save and give the current handle. */
final class HandleOps {
    private static final Result FLAVORS = new NameResult.SecInfo(List.of(Credentials.AUTH_SYS));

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
            case LOOKUP -> at.moveTo(lookup(at, ((HandleOp.Lookup) op).name()));
            case LOOKUPP -> at.moveTo(parent(at));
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
        if (op instanceof HandleOp.SecInfo named) {
            lookup(at, named.name());
        } else if (((HandleOp.SecInfoNoName) op).ofParent()) {
            parent(at);
        } else {
            at.place();
        }
        at.current = null;
        return FLAVORS;
    }

    private static Namespace.Place parent(Cursor at) throws CacheMiss, FsException, Nfs4Exception {
        return at.namespace.parent(Cursor.requireDirectory(at.place()));
    }

    private static Namespace.Place lookup(Cursor at, Bytes name) throws CacheMiss, FsException, Nfs4Exception {
        Namespace.Place directory = Cursor.requireDirectory(at.place());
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
