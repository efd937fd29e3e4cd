package org.ftnfs.fuzz;

import io.netty.util.ReferenceCountUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.xdr.Encodable;

/** A connection without a socket, which keeps what it is told. */
final class Answers implements RpcConnection {
    final List<byte[]> replies = new ArrayList<>();
    final List<String> refusals = new ArrayList<>();

    @Override
    public InetSocketAddress remoteAddress() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), 700);
    }

    @Override
    public InetSocketAddress localAddress() {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), 2049);
    }

    @Override
    public void reply(RpcCall call, Encodable result) {
        replies.add(result.toByteArray());
        ReferenceCountUtil.release(result.bulk());
        call.release();
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        refusals.add("rejected with " + error);
        call.release();
    }

    @Override
    public void drop(RpcCall call) {
        refusals.add("dropped");
        call.release();
    }

    @Override
    public void reset() {
        refusals.add("reset");
    }
}
