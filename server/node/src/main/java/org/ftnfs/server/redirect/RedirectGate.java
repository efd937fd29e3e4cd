package org.ftnfs.server.redirect;

import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.replication.net.Secret;
import org.jspecify.annotations.Nullable;

/** Stands before a node's handler, and shows it a redirector's connection as one from the client behind it. */
public final class RedirectGate implements RpcHandler {
    private final RpcHandler handler;
    private final Secret secret;
    private final BooleanSupplier serving;
    private final SecureRandom random = new SecureRandom();
    private final Map<RpcConnection, Session> redirectors = new HashMap<>();

    /** A connection that has said HELLO. The handler knows of it only once it has a client. */
    private static final class Session {
        final Bytes nonce;

        @Nullable
        RpcConnection client;

        Session(Bytes nonce) {
            this.nonce = nonce;
        }
    }

    /** {@code serving} tells whether the node is entitled to reply at this moment. */
    public RedirectGate(RpcHandler handler, Secret secret, BooleanSupplier serving) {
        this.handler = handler;
        this.secret = secret;
        this.serving = serving;
    }

    @Override
    public void onOpen(RpcConnection connection) {
        handler.onOpen(connection);
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        Session session = redirectors.get(connection);
        if (session != null && session.client != null) {
            // Even a call to the introduction program is the client's now, and must not change who the client is.
            handler.onCall(session.client, call);
        } else if (call.program() == Introduction.PROGRAM) {
            answer(connection, call, session);
        } else if (session == null) {
            handler.onCall(connection, call);
        } else {
            connection.reject(call, RpcError.AUTH_TOOWEAK);
        }
    }

    @Override
    public void onReply(RpcConnection connection, RpcReply reply) {
        RpcConnection shown = shown(connection, redirectors.get(connection));
        if (shown != null) {
            handler.onReply(shown, reply);
        }
    }

    @Override
    public void onContextLost(RpcConnection connection, RpcCall call) {
        RpcConnection shown = shown(connection, redirectors.get(connection));
        if (shown != null) {
            handler.onContextLost(shown, call);
        }
    }

    private static @Nullable RpcConnection shown(RpcConnection connection, @Nullable Session session) {
        return session == null ? connection : session.client;
    }

    private void answer(RpcConnection connection, RpcCall call, @Nullable Session known) {
        if (call.version() != Introduction.VERSION) {
            connection.reject(call, RpcError.programMismatch(Introduction.VERSION, Introduction.VERSION));
        } else if (call.procedure() == Introduction.HELLO) {
            Session session = known != null ? known : admit(connection);
            connection.reply(call, new Introduction.Hello(serving.getAsBoolean(), session.nonce));
        } else if (call.procedure() == Introduction.INTRODUCE) {
            InetSocketAddress client =
                    known == null ? null : Introduction.verify(call.arguments(), secret, known.nonce);
            if (known == null || client == null) {
                connection.reject(call, RpcError.AUTH_TOOWEAK);
                return;
            }
            known.client = new Redirected(connection, client);
            handler.onOpen(known.client);
            connection.reply(call, out -> {});
        } else {
            connection.reject(call, RpcError.PROC_UNAVAIL);
        }
    }

    private Session admit(RpcConnection connection) {
        byte[] nonce = new byte[Introduction.NONCE_BYTES];
        random.nextBytes(nonce);
        var session = new Session(Bytes.wrap(nonce));
        redirectors.put(connection, session);
        handler.onClose(connection);
        return session;
    }

    @Override
    public int expectedReplyBytes(RpcCall call) {
        return handler.expectedReplyBytes(call);
    }

    @Override
    public void onClose(RpcConnection connection) {
        RpcConnection shown = shown(connection, redirectors.remove(connection));
        if (shown != null) {
            handler.onClose(shown);
        }
    }

    @Override
    public void onFailure(Throwable cause) {
        handler.onFailure(cause);
    }

    private record Redirected(RpcConnection connection, InetSocketAddress remoteAddress) implements RpcConnection {
        @Override
        public void reply(RpcCall call, Encodable result) {
            connection.reply(call, result);
        }

        @Override
        public void reject(RpcCall call, RpcError error) {
            connection.reject(call, error);
        }

        @Override
        public void drop(RpcCall call) {
            connection.drop(call);
        }

        @Override
        public void call(int xid, Encodable credentials, Request request) {
            connection.call(xid, credentials, request);
        }

        @Override
        public void reset() {
            connection.reset();
        }
    }
}
