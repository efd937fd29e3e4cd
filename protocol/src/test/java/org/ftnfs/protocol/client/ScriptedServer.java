package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcReply;

/** A socket on the loopback through which a test plays the server, one step at a time. */
final class ScriptedServer implements AutoCloseable {
    private static final int TIMEOUT_MILLIS = 30_000;

    private final ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    private final List<Socket> accepted = new ArrayList<>();

    ScriptedServer() throws IOException {
        listener.setSoTimeout(TIMEOUT_MILLIS);
    }

    InetSocketAddress address() {
        return new InetSocketAddress(listener.getInetAddress(), listener.getLocalPort());
    }

    Peer accept() throws IOException {
        Socket socket = listener.accept();
        socket.setSoTimeout(TIMEOUT_MILLIS);
        accepted.add(socket);
        return new Peer(socket);
    }

    @Override
    public void close() throws IOException {
        listener.close();
        for (Socket socket : accepted) {
            socket.close();
        }
    }

    record Peer(Socket socket) {
        /** Returns the next call's record, without its mark. */
        byte[] readCall() throws IOException {
            DataInputStream in = new DataInputStream(socket.getInputStream());
            byte[] record = new byte[in.readInt() & Integer.MAX_VALUE];
            in.readFully(record);
            return record;
        }

        int readXid() throws IOException {
            return ByteBuffer.wrap(readCall()).getInt();
        }

        void reply(int xid, int result) throws IOException {
            writeFragment(success(xid).writeInt(result), true);
        }

        void refuse(int xid, RpcError error) throws IOException {
            ByteBuf record = Unpooled.buffer();
            RpcReply.encodeError(record, xid, error);
            writeFragment(record, true);
        }

        void writeFragment(ByteBuf body, boolean last) throws IOException {
            int mark = body.readableBytes() | (last ? Integer.MIN_VALUE : 0);
            write(ByteBufUtil.getBytes(Unpooled.buffer().writeInt(mark).writeBytes(body)));
        }

        void write(byte[] bytes) throws IOException {
            socket.getOutputStream().write(bytes);
        }

        /** Returns a successful reply as far as its result. */
        static ByteBuf success(int xid) {
            ByteBuf record = Unpooled.buffer();
            RpcReply.encodeSuccessHeader(record, xid);
            return record;
        }
    }
}
