package org.ftnfs.check.client;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/** Calls one port through a {@link HardMount}, and turns each way in which a call can fail into a {@link Finding}. */
final class Connection implements AutoCloseable {
    static final Duration RETRY_PAUSE = Duration.ofMillis(50);

    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);
    private static final String MACHINE_NAME = "ftnfs-check";

    private final HardMount rpc;
    private final ResendPolicy policy;

    Connection(InetSocketAddress server, Duration timeout) throws IOException {
        // An attempt waits for half of the timeout, so that a call on a dead connection is resent in time.
        ConnectOptions options = ConnectOptions.of(CONNECT_TIMEOUT)
                .withReplyTimeout(timeout.dividedBy(2))
                .withReservedPort("root".equals(System.getProperty("user.name")));
        rpc = HardMount.overTcp(server, options);
        policy = ResendPolicy.of(timeout, RETRY_PAUSE).withLimitAsDeadline();
        try {
            rpc.connect();
        } catch (IOException e) {
            rpc.close();
            String target = server.getHostString() + " port " + server.getPort();
            throw new IOException("cannot connect to " + target + ": " + TcpConnector.reason(e), e);
        }
    }

    <T> T call(Credential caller, Request request, Function<ByteBuf, T> decoder) {
        ByteBuf encoded = exchange(caller, request);
        try {
            T result = decoder.apply(encoded);
            if (encoded.isReadable()) {
                throw new Finding("reply", encoded.readableBytes() + " bytes follow the result");
            }
            return result;
        } catch (XdrException e) {
            throw undecodable(e);
        }
    }

    /** Closes the connection. A call in flight, or a later one, opens another. */
    @Override
    public void close() {
        rpc.disconnect();
    }

    private ByteBuf exchange(Credential caller, Request request) {
        Encodable credentials = new Credentials(Credentials.AUTH_SYS, caller.uid(), caller.gid(), caller.groups())
                .withMachineName(MACHINE_NAME);
        try {
            return rpc.call(rpc.nextXid(), credentials, request, in -> in, policy)
                    .result();
        } catch (IOException e) {
            if (Thread.currentThread().isInterrupted()) {
                throw new CancellationException();
            }
            throw findingFor(e);
        }
    }

    private Finding findingFor(IOException failure) {
        if (failure instanceof RpcException refusal) {
            return refusal.error().equals(RpcError.GARBAGE_ARGS)
                    ? new GarbageArguments()
                    : new Finding("reply", "the call was rejected with " + refusal.error());
        }
        if (failure.getCause() instanceof XdrException cause) {
            return undecodable(cause);
        }
        String reason =
                failure instanceof SocketTimeoutException ? "the server is silent" : TcpConnector.reason(failure);
        return new Finding(Finding.TIMEOUT, "no reply in " + policy.limit().toSeconds() + " s (" + reason + ")");
    }

    private static Finding undecodable(XdrException cause) {
        return new Finding("reply", "it does not decode: " + cause.getMessage());
    }
}
