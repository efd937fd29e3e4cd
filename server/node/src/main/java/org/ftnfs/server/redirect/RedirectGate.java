package org.ftnfs.server.redirect;

import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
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
    private final Map<RpcConnection, Visitor> redirectors = new HashMap<>();

    /** A connection that has said HELLO. The handler knows of it only once it has a client. */
    private static final class Visitor {
        final Bytes nonce;

        @Nullable
        RpcConnection client;

        Visitor(Bytes nonce) {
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
        Visitor visitor = redirectors.get(connection);
        if (visitor != null && visitor.client != null) {
            // Even a call to this program: it is the client's, and must not change who the client is.
            handler.onCall(visitor.client, call);
        } else if (call.program() == Introduction.PROGRAM) {
            answer(connection, call, visitor);
        } else if (visitor == null) {
            handler.onCall(connection, call);
        } else {
            connection.reject(call, RpcError.AUTH_TOOWEAK);
        }
    }

    private void answer(RpcConnection connection, RpcCall call, @Nullable Visitor known) {
        if (call.version() != Introduction.VERSION) {
            connection.reject(call, RpcError.programMismatch(Introduction.VERSION, Introduction.VERSION));
        } else if (call.procedure() == Introduction.HELLO) {
            Visitor visitor = known != null ? known : admit(connection);
            connection.reply(call, new Introduction.Hello(serving.getAsBoolean(), visitor.nonce));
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

    private Visitor admit(RpcConnection connection) {
        byte[] nonce = new byte[Introduction.NONCE_BYTES];
        random.nextBytes(nonce);
        var visitor = new Visitor(Bytes.wrap(nonce));
        redirectors.put(connection, visitor);
        handler.onClose(connection);
        return visitor;
    }

    @Override
    public int expectedReplyBytes(RpcCall call) {
        return handler.expectedReplyBytes(call);
    }

    @Override
    public void onClose(RpcConnection connection) {
        Visitor visitor = redirectors.remove(connection);
        RpcConnection shown = visitor == null ? connection : visitor.client;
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
        public void reset() {
            connection.reset();
        }
    }
}
