package org.ftnfs.drill;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.rpc.UnknownXidException;

/**
 * A connection that takes a failover as Linux does, so that the drill measures the server and not a short timeout: it
 * waits out silence, reconnects from the same port, and resends. It does not add Linux's 3 s after a refusal.
 */
final class ServiceConnection implements AutoCloseable {
    private static final long MAX_SILENCE_MILLIS = 20_000;
    private static final Duration RECONNECT_PAUSE = Duration.ofMillis(10);

    private final HardMount rpc;
    private final ResendPolicy policy;
    private boolean resent;

    ServiceConnection(InetSocketAddress server, Duration patience) {
        Duration timeout = Duration.ofMillis(Math.min(MAX_SILENCE_MILLIS, Math.max(1, patience.toMillis())));
        rpc = HardMount.overTcp(
                server,
                ConnectOptions.of(timeout).withReservedPort(true).keepingPort().withStrictXids());
        policy = ResendPolicy.of(patience, RECONNECT_PAUSE).resendingFirstAtOnce();
    }

    /** Returns the encoded result. */
    ByteBuf call(Request request) throws IOException {
        try {
            HardMount.Reply<ByteBuf> reply = rpc.call(rpc.nextXid(), Credentials.ROOT, request, in -> in, policy);
            resent = reply.resent();
            return reply.result();
        } catch (HardMount.StoppedException e) {
            throw new InterruptedIOException("the drill has ended");
        } catch (RpcException e) {
            throw new IOException("the server gave " + e.error(), e);
        } catch (UnknownXidException e) {
            throw new IOException("the server gave another call's reply", e);
        } catch (IOException e) {
            String reason = ResendPolicy.wasAnswered(e) ? "what answers is not an NFS server" : TcpConnector.reason(e);
            throw new IOException("no answer from the service address (" + reason + ")", e);
        }
    }

    /** Whether the last call may have reached a server more than once. */
    boolean wasResent() {
        return resent;
    }

    /** Another thread may call this to end a call. */
    @Override
    public void close() {
        rpc.close();
    }
}
