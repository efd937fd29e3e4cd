package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import java.net.InetSocketAddress;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The stage between an {@link RpcServer}'s sockets and its handler that deals with Kerberos and TLS. The handler sees
 * plain arguments, and {@link Credentials} that say what was proven. Use it only on the server's loop.
 */
@API(status = API.Status.INTERNAL)
public final class RpcSecurity {
    /** Hears why a client was refused. The reason may quote what the client sent. */
    public interface Refusals {
        void report(InetSocketAddress client, String reason);
    }

    private final Executor loop;
    private final HandshakeQueue handshakes;
    private final Refusals refusals;
    private @Nullable GssContexts contexts;
    private @Nullable GssStage kerberos;
    private @Nullable TlsStage tls;

    /** It offers neither until it is told to. The {@code worker} runs the steps of handshakes, one at a time. */
    public RpcSecurity(Executor loop, Executor worker, Refusals refusals) {
        this.loop = loop;
        this.refusals = refusals;
        handshakes = new HandshakeQueue(worker);
    }

    static RpcSecurity none() {
        return new RpcSecurity(Runnable::run, Runnable::run, (client, reason) -> {});
    }

    public void offerKerberos(GssMechanism mechanism, int maxContexts, LongSupplier nanoClock) {
        contexts = new GssContexts(mechanism, maxContexts, handshakes, loop, nanoClock, refusals);
        kerberos = new GssStage(contexts, refusals);
    }

    /** Each connection takes a new engine, which must be in the mode of a server. */
    public void offerTls(Supplier<SSLEngine> engines) {
        tls = new TlsStage(engines, handshakes, refusals);
    }

    public int kerberosContexts() {
        return contexts == null ? 0 : contexts.size();
    }

    /** Works like {@link RpcCall#decode}, for every flavor that is offered. */
    RpcCall decode(ByteBuf record, ServerConnection from) throws RpcException {
        int flavor = RpcCall.flavorIn(record);
        if (flavor == SecurityFlavor.RPCSEC_GSS) {
            if (kerberos != null) {
                return kerberos.open(record, from.remoteAddress());
            }
            refusals.report(from.remoteAddress(), "it uses Kerberos, but this server has no --keytab");
        } else if (flavor == TlsStage.AUTH_TLS) {
            TlsStage offered = tls;
            if (offered != null) {
                RpcCall probe = RpcCall.decodeProbe(record);
                return probe.answeredBy((connection, handler) -> from.startTls(probe, offered));
            }
            refusals.report(from.remoteAddress(), "it asks for TLS, but this server has no --tls-cert");
        }
        return RpcCall.decode(record);
    }
}
