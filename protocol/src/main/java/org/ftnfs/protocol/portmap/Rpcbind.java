package org.ftnfs.protocol.portmap;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/**
 * The machine's own rpcbind, over its Unix socket: the one way in which it lets any user register. Calls block until
 * they are answered or the thread is interrupted.
 */
public final class Rpcbind implements Closeable {
    public static final Path SOCKET = Path.of("/run/rpcbind.sock");

    private static final int LAST_FRAGMENT = 1 << 31;

    private final SocketChannel channel;
    private int xid;

    public Rpcbind() throws IOException {
        channel = SocketChannel.open(UnixDomainSocketAddress.of(SOCKET));
    }

    public List<Mapping> list() throws IOException {
        return call(Portmapper.DUMP, out -> {}, in -> Xdr.readList(in, Mapping::decode)).stream()
                .flatMap(Optional::stream)
                .toList();
    }

    /** Returns false if the service is listed already. */
    public boolean add(Mapping mapping) throws IOException {
        return call(Portmapper.SET, mapping::encode, Xdr::readBoolean);
    }

    /** Returns false if another user listed the service. */
    public boolean remove(Mapping mapping) throws IOException {
        return call(Portmapper.UNSET, mapping::encode, Xdr::readBoolean);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    private <T> T call(int procedure, Encodable arguments, Function<ByteBuf, T> decoder) throws IOException {
        Request request = Request.raw(Portmap.PROGRAM, Portmapper.RPCBIND_VERSION, procedure, arguments);
        ByteBuf out = Unpooled.buffer().writeInt(0);
        RpcCall.encodeHeader(out, ++xid, Credentials.NONE, request);
        request.encode(out);
        channel.write(out.setInt(0, LAST_FRAGMENT | (out.readableBytes() - Integer.BYTES))
                .nioBuffer());
        try {
            RpcReply reply = RpcReply.decode(readRecord());
            if (reply.error() != null || reply.xid() != xid) {
                throw new IOException("rpcbind answered " + (reply.xid() == xid ? reply.error() : "another call"));
            }
            return decoder.apply(reply.result());
        } catch (XdrException e) {
            throw new IOException("rpcbind's answer is malformed", e);
        }
    }

    private ByteBuf readRecord() throws IOException {
        ByteBuf record = Unpooled.buffer();
        int mark;
        do {
            mark = read(Integer.BYTES).getInt();
            int length = mark & ~LAST_FRAGMENT;
            if (length > RpcLimits.MAX_RECORD_BYTES - record.readableBytes()) {
                throw new IOException("rpcbind's answer is too long");
            }
            record.writeBytes(read(length));
        } while ((mark & LAST_FRAGMENT) == 0);
        return record;
    }

    private ByteBuffer read(int bytes) throws IOException {
        ByteBuffer buffer = ByteBuffer.allocate(bytes);
        while (buffer.hasRemaining()) {
            if (channel.read(buffer) < 0) {
                throw new EOFException("rpcbind closed the connection");
            }
        }
        return buffer.flip();
    }
}
