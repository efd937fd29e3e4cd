package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.net.InetSocketAddress;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ietf.jgss.GSSException;

/** Turns a call of RPCSEC_GSS (RFC 2203) into one with a proven principal and plain arguments. */
final class GssStage {
    /** A ticket of Active Directory, which lists the user's groups, takes at most this much. */
    private static final int MAX_TOKEN_BYTES = 64 << 10;

    private final GssContexts contexts;
    private final RpcSecurity.Refusals refusals;

    GssStage(GssContexts contexts, RpcSecurity.Refusals refusals) {
        this.contexts = contexts;
        this.refusals = refusals;
    }

    /** The call owns the record only if this returns. One that is not for the handler has its own answer. */
    RpcCall open(ByteBuf record, InetSocketAddress client) throws RpcException {
        int start = record.readerIndex();
        int xid = record.getInt(start);
        GssCredential credential;
        byte[] header;
        Bytes signature;
        RpcError malformed = RpcError.AUTH_BADCRED;
        try {
            record.skipBytes(RpcCall.BYTES_BEFORE_CREDENTIALS + Integer.BYTES);
            credential = GssCredential.decode(Xdr.readSlice(record, Credentials.MAX_BODY_BYTES));
            header = ByteBufUtil.getBytes(record, start, record.readerIndex() - start);
            malformed = RpcError.AUTH_BADVERF;
            Xdr.readInt(record);
            signature = Xdr.readBytes(record, Credentials.MAX_BODY_BYTES);
        } catch (XdrException e) {
            refusals.report(client, "its Kerberos credential is malformed");
            throw new RpcException(xid, malformed);
        }
        RpcCall call = RpcCall.withHeaderAt(start, record);
        if (credential.procedure() != GssCredential.Procedure.DATA && call.procedure() != 0) {
            throw new RpcException(xid, RpcError.AUTH_BADCRED);
        }
        return switch (credential.procedure()) {
            case INIT -> create(call);
            // No context is ever left half made.
            case CONTINUE_INIT -> throw new RpcException(xid, RpcError.GSS_CREDPROBLEM);
            case DATA, DESTROY -> authenticate(call, client, credential, header, signature.unwrap());
        };
    }

    private RpcCall create(RpcCall call) throws RpcException {
        try {
            byte[] token = Xdr.readBytes(call.arguments(), MAX_TOKEN_BYTES).unwrap();
            return call.answeredBy((connection, handler) -> contexts.create(connection, call, token));
        } catch (XdrException e) {
            throw new RpcException(call.xid(), RpcError.GARBAGE_ARGS);
        }
    }

    private RpcCall authenticate(
            RpcCall call, InetSocketAddress client, GssCredential credential, byte[] header, byte[] signature)
            throws RpcException {
        SecurityFlavor flavor = credential.flavor();
        if (flavor == null) {
            throw new RpcException(call.xid(), RpcError.AUTH_BADCRED);
        }
        GssContexts.Established context = contexts.find(credential.handle());
        if (context == null) {
            return needingNewContext(call, RpcError.GSS_CREDPROBLEM);
        }
        try {
            context.keys().verify(header, signature);
        } catch (GSSException e) {
            refusals.report(client, "a call's Kerberos signature is wrong");
            throw new RpcException(call.xid(), RpcError.GSS_CREDPROBLEM);
        }
        // A negative number lies beyond MAXSEQ.
        if (credential.sequence() < 0 || contexts.hasExpired(context)) {
            contexts.remove(credential.handle());
            return needingNewContext(call, RpcError.GSS_CTXPROBLEM);
        }
        if (!context.window().admit(credential.sequence())) {
            refusals.report(client, "a call's Kerberos sequence number was used before, or is too old");
            // The protocol has no reply for this, and a client of NFSv4 resends only after a reconnect.
            return call.answeredBy((connection, handler) -> {
                connection.drop(call);
                connection.reset();
            });
        }
        if (credential.procedure() == GssCredential.Procedure.DESTROY) {
            contexts.remove(credential.handle());
            call.protection = new GssProtection(context.keys(), SecurityFlavor.KRB5, credential.sequence());
            return call.answeredBy((connection, handler) -> connection.reply(call, out -> {}));
        }
        return unwrap(call, client, new GssProtection(context.keys(), flavor, credential.sequence()));
    }

    private RpcCall unwrap(RpcCall call, InetSocketAddress client, GssProtection protection) {
        call.protection = protection;
        try {
            return call.opened(
                    Credentials.kerberos(
                            protection.flavor(), protection.context().principal()),
                    protection.unwrap(call.arguments()));
        } catch (GSSException | XdrException e) {
            refusals.report(client, "a call's arguments do not match their Kerberos signature");
            return call.answeredBy((connection, handler) -> connection.reject(call, RpcError.GARBAGE_ARGS));
        }
    }

    private static RpcCall needingNewContext(RpcCall call, RpcError error) {
        return call.answeredBy((connection, handler) -> {
            handler.onContextLost(connection, call);
            connection.reject(call, error);
        });
    }
}
