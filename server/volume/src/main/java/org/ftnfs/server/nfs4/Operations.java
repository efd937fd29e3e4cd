package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.FileOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.access.AccessCheck;
import org.ftnfs.server.nfs4.file.Nfs4Exception;

/** Leads each operation after SEQUENCE to the code that runs it. */
final class Operations {
    private final ClientOps clients;
    private final OpenOps opens;

    Operations(AccessCheck access) {
        clients = new ClientOps(access);
        opens = new OpenOps(access.fileSystem());
    }

    static boolean mayChange(Op op) {
        if (op instanceof FileOp file) {
            return file.mayChange();
        }
        return switch (op.code()) {
            case SEQUENCE, BIND_CONN_TO_SESSION, SET_SSV, LOCKT, TEST_STATEID, DELEGRETURN -> false;
            default -> !(op instanceof Op.Refused);
        };
    }

    /** Tells whether a COMPOUND may consist of this operation alone (RFC 8881, section 18.46.3). */
    static boolean needsNoSession(OpCode code) {
        return switch (code) {
            case EXCHANGE_ID, CREATE_SESSION, DESTROY_SESSION, DESTROY_CLIENTID, BIND_CONN_TO_SESSION -> true;
            default -> false;
        };
    }

    /** An exception means that the operation's effects must be undone. A failure that is returned keeps them. */
    Result run(Run run, Op op, int replyRoomBytes) throws CacheMiss, Nfs4Exception {
        if (op instanceof FileOp file) {
            // A file whose open is still to be reclaimed would not be kept.
            boolean unlinks = op.code() == OpCode.REMOVE || op.code() == OpCode.RENAME;
            require(!unlinks || !run.term.locks.isInGrace(), Status4.GRACE);
            return run.cursor.run(file, replyRoomBytes);
        }
        if (op instanceof Op.Refused refused) {
            return Result.of(refused.status());
        }
        try {
            return runOnState(run, op);
        } catch (FsException e) {
            throw Nfs4Exception.of(e);
        }
    }

    private Result runOnState(Run run, Op op) throws CacheMiss, FsException, Nfs4Exception {
        return switch (op.code()) {
            case EXCHANGE_ID -> clients.exchangeId(run, (SessionOp.ExchangeId) op);
            case DESTROY_CLIENTID -> ClientOps.destroy(run, (SessionOp.DestroyClientId) op);
            case RECLAIM_COMPLETE -> ClientOps.reclaimComplete(run, (SessionOp.ReclaimComplete) op);
            case CREATE_SESSION -> SessionOps.create(run, (SessionOp.CreateSession) op);
            case DESTROY_SESSION -> SessionOps.destroy(run, (SessionOp.DestroySession) op);
            case BIND_CONN_TO_SESSION -> SessionOps.bind(run, (SessionOp.BindConnToSession) op);
            case BACKCHANNEL_CTL -> SessionOps.backchannelCtl(run, (SessionOp.BackchannelCtl) op);
            case OPEN -> opens.open(run, (StateOp.Open) op);
            case OPEN_DOWNGRADE -> OpenOps.downgrade(run, (StateOp.OpenDowngrade) op);
            case CLOSE -> OpenOps.close(run, (StateOp.Close) op);
            case LOCK -> LockOps.lock(run, (StateOp.Lock) op);
            case LOCKT -> LockOps.test(run, (StateOp.LockT) op);
            case LOCKU -> LockOps.unlock(run, (StateOp.LockU) op);
            case TEST_STATEID -> Stateids.test(run, (StateOp.TestStateid) op);
            case FREE_STATEID -> Stateids.free(run, (StateOp.FreeStateid) op);
            case SEQUENCE -> Result.of(Status4.SEQUENCE_POS);
            case SET_SSV -> Result.of(Status4.INVAL);
            case DELEGRETURN -> {
                run.cursor.current();
                yield Result.of(Status4.BAD_STATEID);
            }
            default -> throw new IllegalStateException(op.code() + " was decoded, but nothing runs it");
        };
    }
}
