package org.ftnfs.bench.load;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.DirectChannel;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcChannel;
import org.ftnfs.protocol.rpc.UnknownXidException;
import org.ftnfs.protocol.xdr.XdrException;

/** One client's channel. It makes one call at a time, and lets another thread see whether that call is stuck. */
final class Connection implements AutoCloseable {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);

    private final RpcChannel channel;
    private final Credentials credentials;
    private int xid = ThreadLocalRandom.current().nextInt();

    /** This counts the calls sent plus the calls ended, so it is odd while one waits. */
    private volatile long transitions;

    Connection(InetSocketAddress server, Credentials credentials) throws IOException {
        this.credentials = credentials;
        try {
            channel = DirectChannel.connect(server, CONNECT_TIMEOUT);
        } catch (IOException e) {
            throw new IOException(
                    "cannot connect to " + server.getHostString() + ":" + server.getPort() + " (" + e.getMessage()
                            + "); check the URL",
                    e);
        }
    }

    /** A buffer in the result is valid until the next call. */
    @SuppressWarnings("NonAtomicVolatileUpdate") // Only the calling thread writes it.
    <T> T call(Request request, Function<ByteBuf, T> decoder) throws IOException {
        transitions++;
        try {
            return RpcChannel.await(channel.send(++xid, credentials, request, decoder));
        } catch (IOException e) {
            throw explain(e);
        } finally {
            transitions++;
        }
    }

    /** Returns a number that identifies the call that waits for its reply, or 0 if none does. */
    long waitingCall() {
        long now = transitions;
        return now % 2 == 0 ? 0 : now;
    }

    @Override
    public void close() {
        channel.close();
    }

    private static IOException explain(IOException failure) {
        if (failure instanceof ProtocolException && !(failure instanceof UnknownXidException)) {
            return new IOException(failure.getMessage() + "; check the URL's ports", failure);
        }
        return failure.getCause() instanceof XdrException cause
                ? new IOException("the server's reply is malformed: " + cause.getMessage(), failure)
                : failure;
    }
}
