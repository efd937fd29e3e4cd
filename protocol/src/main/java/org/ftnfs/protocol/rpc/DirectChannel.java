package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * A channel that makes one call at a time on the caller's thread, so that {@link #send} returns a completed future.
 * Handing a call to an event loop and back takes about as long as the fastest replies do, which a benchmark would
 * charge to the server.
 *
 * <p>The channel reuses two buffers, so a result's buffer stays valid until the next call. It has no reply timeout,
 * because that would cost a system call for each reply: another thread ends a wait by closing the channel.
 */
@API(status = API.Status.INTERNAL)
public final class DirectChannel implements RpcChannel {
    private static final int MAX_REPLY_BYTES = 2 << 20;
    private static final int READ_AHEAD_BYTES = 16 << 10;

    private final SocketChannel socket;
    private final ByteBuf out = Unpooled.unreleasableBuffer(Unpooled.directBuffer());
    private final ByteBuf in = Unpooled.unreleasableBuffer(Unpooled.directBuffer());

    private DirectChannel(SocketChannel socket) {
        this.socket = socket;
    }

    /** Connects from a {@link ReservedPort} if this process can have one. */
    public static DirectChannel connect(InetSocketAddress server, Duration timeout) throws IOException {
        SocketChannel socket = SocketChannel.open();
        try {
            ReservedPort.bind(socket);
            socket.setOption(StandardSocketOptions.TCP_NODELAY, true);
            socket.socket().connect(server, Math.toIntExact(timeout.toMillis()));
            return new DirectChannel(socket);
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    @Override
    public <T> CompletableFuture<T> send(
            int xid, Encodable credentials, Request request, Function<ByteBuf, T> decoder) {
        ClientCodec.encodeCall(out.clear(), xid, credentials, request);
        try {
            return CompletableFuture.completedFuture(ClientCodec.decodeResult(exchange(xid), decoder));
        } catch (IOException e) {
            return CompletableFuture.failedFuture(e);
        }
    }

    @Override
    public boolean isOpen() {
        return socket.isOpen();
    }

    @Override
    public void close() {
        try {
            socket.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** A failure closes the channel, because the start of the next record is then unknown. */
    private RpcReply exchange(int xid) throws IOException {
        try {
            while (out.isReadable()) {
                out.readBytes(socket, out.readableBytes());
            }
            RpcReply reply = RpcReply.decode(readRecord());
            if (reply.xid() != xid) {
                throw new UnknownXidException();
            }
            return reply;
        } catch (XdrException e) {
            close();
            throw ClientCodec.notRpc(e);
        } catch (IOException e) {
            close();
            throw e;
        }
    }

    /** Reads one record, and joins its fragments in place behind the first one's mark. */
    private ByteBuf readRecord() throws IOException {
        in.clear();
        fillTo(Integer.BYTES);
        int mark = in.readInt();
        int end = Integer.BYTES;
        while (true) {
            int length = mark & ~RecordReader.LAST_FRAGMENT;
            if (length > MAX_REPLY_BYTES - end || mark == 0) {
                throw new ProtocolException("the server's reply is not RPC, or too long");
            }
            end += length;
            if ((mark & RecordReader.LAST_FRAGMENT) != 0) {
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
            if (in.writeBytes(socket, Math.max(READ_AHEAD_BYTES, bytes - in.writerIndex())) < 0) {
                throw new EOFException("the server closed the connection");
            }
        }
    }
}
