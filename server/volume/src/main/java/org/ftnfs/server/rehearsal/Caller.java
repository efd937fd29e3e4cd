package org.ftnfs.server.rehearsal;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;

/** A connection without a socket, whose calls must succeed. */
final class Caller implements RpcConnection, AutoCloseable {
    private final Stage stage;
    private final RpcHandler handler;
    private final InetSocketAddress address;
    private final ArrayDeque<byte[]> replies = new ArrayDeque<>();
    private int xid;

    Caller(Stage stage, RpcHandler handler, int port) {
        this.stage = stage;
        this.handler = handler;
        address = new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
        handler.onOpen(this);
    }

    FileHandle mount() {
        ByteBuf reply = exchange(new MountCall(MountProcedure.MNT, Bytes.of("/")));
        return ((MountResult.Mounted) MountProcedure.MNT.decodeResult(reply)).handle();
    }

    NfsResult call(NfsCall call) {
        NfsResult result = call.procedure().decodeResult(exchange(call));
        if (result.status() != NfsStatus.OK) {
            throw new IllegalStateException("a rehearsed " + call.procedure() + " got " + result.status());
        }
        return result;
    }

    @Override
    public void close() {
        handler.onClose(this);
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return address;
    }

    @Override
    public void reply(RpcCall call, Encodable result) {
        replies.add(result.toByteArray());
        ByteBuf bulk = result.bulk();
        if (bulk != null) {
            bulk.release();
        }
        call.release();
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        throw new IllegalStateException("a rehearsed call got " + error);
    }

    @Override
    public void drop(RpcCall call) {
        throw new IllegalStateException("a rehearsed call was dropped");
    }

    @Override
    public void reset() {
        throw new IllegalStateException("a rehearsed connection was reset");
    }

    private ByteBuf exchange(Request request) {
        handler.onCall(this, RpcCall.of(++xid, Credentials.ROOT, request));
        stage.runUntil(() -> !replies.isEmpty());
        return Unpooled.wrappedBuffer(replies.remove());
    }
}
