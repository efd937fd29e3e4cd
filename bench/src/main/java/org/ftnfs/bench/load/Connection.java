package org.ftnfs.bench.load;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.ReservedPort;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * One call at a time on a blocking socket. The protocol's own client hands each call to another thread and back, which
 * would take about as long as the fastest replies do. Any thread may close it.
 */
final class Connection implements AutoCloseable {
    private static final int CONNECT_MILLIS = 10_000;
    private static final int LOWEST_RESERVED_PORT = 665;
    private static final int BIND_ATTEMPTS = 32;
    private static final int MAX_REPLY_BYTES = 2 << 20;
    private static final int READ_AHEAD_BYTES = 16 << 10;

    private final SocketChannel channel;
    private final Credentials credentials;
    private final ByteBuf out = Unpooled.unreleasableBuffer(Unpooled.directBuffer());
    private final ByteBuf in = Unpooled.unreleasableBuffer(Unpooled.directBuffer());
    private int xid = ThreadLocalRandom.current().nextInt();

    /** The calls sent plus the calls ended, so it is odd while one waits. */
    private volatile long transitions;

    Connection(InetSocketAddress server, Credentials credentials) throws IOException {
        this.credentials = credentials;
        channel = SocketChannel.open();
        try {
            bindReservedPort();
            channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
            channel.socket().connect(server, CONNECT_MILLIS);
        } catch (IOException e) {
            channel.close();
            throw new IOException(
                    "cannot connect to " + server.getHostString() + ":" + server.getPort() + " (" + e.getMessage()
                            + "); check the URL",
                    e);
        }
    }

    /** A buffer in the result is good until the next call. */
    @SuppressWarnings("NonAtomicVolatileUpdate") // Only the calling thread writes it.
    <T> T call(Request request, Function<ByteBuf, T> decoder) throws IOException {
        RpcCall.encodeHeader(out.clear().writeInt(0), ++xid, credentials, request);
        request.encode(out);
        out.setInt(0, Integer.MIN_VALUE | (out.readableBytes() - Integer.BYTES));
        transitions++;
        try {
            while (out.isReadable()) {
                out.readBytes(channel, out.readableBytes());
            }
            RpcReply reply = RpcReply.decode(readRecord());
            RpcError error = reply.error();
            if (error != null) {
                throw new RpcException(reply.xid(), error);
            }
            if (reply.xid() != xid) {
                throw new IOException("the server answered a call that was not made");
            }
            return decoder.apply(reply.result());
        } catch (XdrException e) {
            throw new IOException("the server's reply is malformed: " + e.getMessage(), e);
        } finally {
            transitions++;
        }
    }

    /** Names the call that waits for its reply, or is 0. */
    long waitingCall() {
        long now = transitions;
        return now % 2 == 0 ? 0 : now;
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    /** Exports are {@code secure} by default. Without the right to such a port, an ordinary one must do. */
    private void bindReservedPort() throws IOException {
        for (int attempt = 0; attempt < BIND_ATTEMPTS; attempt++) {
            try {
                channel.bind(new InetSocketAddress(
                        ThreadLocalRandom.current().nextInt(LOWEST_RESERVED_PORT, ReservedPort.LIMIT)));
                return;
            } catch (SocketException busyOrForbidden) {
                // The next attempt draws another port.
            }
        }
    }

    /** Joins the fragments of one record, behind the first one's mark. */
    private ByteBuf readRecord() throws IOException {
        in.clear();
        fillTo(Integer.BYTES);
        int mark = in.readInt();
        int end = Integer.BYTES;
        while (true) {
            int length = mark & Integer.MAX_VALUE;
            if (length > MAX_REPLY_BYTES - end || (length == 0 && mark == 0)) {
                throw new IOException("the server's reply is not RPC, or too long; check the URL's ports");
            }
            end += length;
            if (mark < 0) {
                fillTo(end);
                return in.writerIndex(end);
            }
            fillTo(end + Integer.BYTES);
            mark = in.getInt(end);
            byte[] rest = new byte[in.writerIndex() - end - Integer.BYTES];
            in.getBytes(end + Integer.BYTES, rest).writerIndex(end).writeBytes(rest);
        }
    }

    private void fillTo(int bytes) throws IOException {
        while (in.writerIndex() < bytes) {
            if (in.writeBytes(channel, Math.max(READ_AHEAD_BYTES, bytes - in.writerIndex())) < 0) {
                throw new EOFException("the server closed the connection");
            }
        }
    }
}
