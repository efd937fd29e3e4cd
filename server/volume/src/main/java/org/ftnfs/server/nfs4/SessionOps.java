package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.Run.found;
import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import io.netty.buffer.Unpooled;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.ftnfs.server.table.Draft;

/**
 * CREATE_SESSION, DESTROY_SESSION, BIND_CONN_TO_SESSION and BACKCHANNEL_CTL. No state protection is offered, so any
 * connection may use any session's fore channel, which is all that trunking needs (RFC 8881, section 2.10.3.1).
 */
final class SessionOps {
    private static final int KNOWN_FLAGS = SessionOp.CreateSession.PERSIST
            | SessionOp.CreateSession.CONN_BACK_CHAN
            | SessionOp.CreateSession.CONN_RDMA;

    /** A channel with less could not carry a lone SEQUENCE with the headers of RPC. */
    private static final int MIN_MESSAGE_BYTES = 88;

    private SessionOps() {}

    static Result create(Run run, SessionOp.CreateSession op) throws CacheMiss, Nfs4Exception {
        require((op.flags() & ~KNOWN_FLAGS) == 0, Status4.INVAL);
        ClientRow client = found(run.state.liveClient(run.tx, op.clientId()), Status4.STALE_CLIENTID);
        require(client.isConfirmed() || client.who().isPrincipal(run.credentials), Status4.CLID_INUSE);
        if (op.sequence() == client.sequence() && client.lastReply().length() > 0) {
            Result first = OpReply.decode(
                            Unpooled.wrappedBuffer(client.lastReply().unwrap()))
                    .result();
            if (first instanceof SessionResult.CreateSession created) {
                bindIfGranted(run, created);
            }
            return first;
        }
        require(op.sequence() == client.sequence() + 1, Status4.SEQ_MISORDERED);
        // From here on the sequence id is used up, also by a failure (RFC 8881, section 18.36.4).
        Status4 status = check(run, op);
        Result result = status == Status4.OK ? add(run, op) : Result.of(status);
        ClientRow next = status == Status4.OK && !client.isConfirmed() ? ClientOps.confirm(run, client) : client;
        run.state.clients.put(run.tx, next.withReply(op.sequence(), new OpReply(OpCode.CREATE_SESSION, result)));
        run.whenCounted(() -> run.term.leases.renew(client.id()));
        return result;
    }

    static Result destroy(Run run, SessionOp.DestroySession op) throws CacheMiss, Nfs4Exception {
        SessionRow session = found(run.state.liveSession(run.tx, op.session()), Status4.BADSESSION);
        // Bindings are not replicated, so a session of an earlier term may be ended from anywhere.
        require(
                run.term.slots.isInherited(session.id()) || run.term.bindings.isBound(run.connection, session.id()),
                Status4.CONN_NOT_BOUND_TO_SESSION);
        if (run.session != null && run.session.id() == session.id()) {
            require(run.isLastOperation, Status4.NOT_ONLY_OP);
            run.hasEndedItsSession = true;
            run.tx.onRollback(() -> run.hasEndedItsSession = false);
        }
        run.state.delete(run.tx, session);
        run.whenCounted(() -> run.term.forgetSession(session.id()));
        return Result.OK;
    }

    static Result bind(Run run, SessionOp.BindConnToSession op) throws CacheMiss, Nfs4Exception {
        require(run.session == null, Status4.NOT_ONLY_OP);
        SessionRow session = found(run.state.liveSession(run.tx, op.session()), Status4.BADSESSION);
        int granted =
                switch (op.direction()) {
                    case SessionOp.BindConnToSession.FORE -> SessionResult.BindConnToSession.FORE;
                    case SessionOp.BindConnToSession.BACK -> SessionResult.BindConnToSession.BACK;
                    case SessionOp.BindConnToSession.FORE_OR_BOTH, SessionOp.BindConnToSession.BACK_OR_BOTH ->
                        SessionResult.BindConnToSession.BOTH;
                    default -> throw new Nfs4Exception(Status4.INVAL);
                };
        run.term.bindings.bind(run.connection, session.id());
        if (granted != SessionResult.BindConnToSession.FORE) {
            run.whenCounted(() -> run.term.backChannels.bind(session, run.connection));
        }
        return new SessionResult.BindConnToSession(op.session(), granted, false);
    }

    static Result backchannelCtl(Run run, SessionOp.BackchannelCtl op) throws CacheMiss, Nfs4Exception {
        SessionRow session = found(run.state.liveSession(run.tx, run.session().wireId()), Status4.BADSESSION);
        // What the decoder leaves out are handles of RPCSEC_GSS, of which the server has none.
        var callback = found(SessionRow.Callback.of(op.callbackProgram(), op.callbackCredentials()), Status4.NOENT);
        run.state.sessions.put(run.tx, session.withCallback(callback, session.callbackSequence()));
        return Result.OK;
    }

    private static Status4 check(Run run, SessionOp.CreateSession op) {
        ChannelLimits fore = op.fore();
        if (fore.maxRequests() == 0 || fore.maxOperations() == 0 || isTooSmall(fore)) {
            return Status4.TOOSMALL;
        }
        if ((op.flags() & SessionOp.CreateSession.CONN_BACK_CHAN) != 0 && isTooSmall(op.back())) {
            return Status4.TOOSMALL;
        }
        Draft<SessionRow> sessions = run.state.sessions.in(run.tx);
        if (sessions.size() >= run.state.limits.sessions()) {
            run.term.janitor.makeRoom();
            return Status4.NOSPC;
        }
        int own = sessions.view(run.state.sessionsByClient).rows(op.clientId()).size();
        return own < StateLimits.SESSIONS_PER_CLIENT ? Status4.OK : Status4.NOSPC;
    }

    private static boolean isTooSmall(ChannelLimits asked) {
        return least(asked.maxRequestBytes(), least(asked.maxReplyBytes(), MIN_MESSAGE_BYTES)) < MIN_MESSAGE_BYTES;
    }

    private static Result add(Run run, SessionOp.CreateSession op) throws CacheMiss {
        ChannelLimits asked = op.fore();
        var fore = new ChannelLimits(
                0,
                least(asked.maxRequestBytes(), RpcLimits.MAX_RECORD_BYTES),
                least(asked.maxReplyBytes(), RpcLimits.MAX_RECORD_BYTES),
                least(asked.maxCachedReplyBytes(), StateLimits.CACHED_REPLY_BYTES),
                least(asked.maxOperations(), StateLimits.OPERATIONS),
                least(asked.maxRequests(), StateLimits.SLOTS));
        ChannelLimits back = op.back();
        boolean carriesNotices = back.maxRequests() != 0 && least(back.maxOperations(), 2) == 2;
        var callback = carriesNotices ? SessionRow.Callback.of(op.callbackProgram(), op.callbackCredentials()) : null;
        var session = new SessionRow(run.term.newId(), op.clientId(), run.minorVersion, fore, callback, 0);
        run.state.sessions.put(run.tx, session);
        run.whenCounted(() -> run.term.slots.onCreated(session.id()));
        // PERSIST is not granted, because sessions end when both nodes lose their memory.
        var result = new SessionResult.CreateSession(
                session.wireId(),
                op.sequence(),
                op.flags() & SessionOp.CreateSession.CONN_BACK_CHAN,
                fore,
                new ChannelLimits(
                        0,
                        back.maxRequestBytes(),
                        back.maxReplyBytes(),
                        back.maxCachedReplyBytes(),
                        back.maxOperations(),
                        back.maxRequests()));
        bindIfGranted(run, result);
        return result;
    }

    private static void bindIfGranted(Run run, SessionResult.CreateSession created) throws CacheMiss {
        SessionRow session = SessionRow.CODEC.read(run.tx, created.session().low());
        run.whenCounted(
                () -> run.term.bindings.bind(run.connection, created.session().low()));
        if (session != null && (created.flags() & SessionOp.CreateSession.CONN_BACK_CHAN) != 0) {
            run.whenCounted(() -> run.term.backChannels.bind(session, run.connection));
        }
    }

    /** Caps an unsigned number. */
    private static int least(int asked, int most) {
        return Integer.compareUnsigned(asked, most) < 0 ? asked : most;
    }
}
