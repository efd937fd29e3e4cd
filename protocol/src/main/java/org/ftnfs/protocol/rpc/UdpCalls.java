package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.DatagramPacket;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Makes calls through a server's own UDP socket. It takes their replies, and passes other datagrams on. */
@ChannelHandler.Sharable
@SuppressWarnings("FutureReturnValueIgnored") // A datagram that cannot be sent is like one that is lost.
final class UdpCalls extends ChannelInboundHandlerAdapter {
    private static final int MAX_OPEN = 4096;
    private static final long TIMEOUT_MILLIS = 1_000;
    private static final int REPLY = 1;

    private record Key(InetSocketAddress remote, int xid) {}

    private final EventLoop loop;
    private final SecureRandom random = new SecureRandom();
    private final Map<Key, Consumer<@Nullable ByteBuf>> open = new HashMap<>();

    UdpCalls(EventLoop loop) {
        this.loop = loop;
    }

    void call(
            @Nullable Channel socket, InetSocketAddress remote, Request request, Consumer<@Nullable ByteBuf> onResult) {
        Key key = new Key(remote, random.nextInt());
        if (socket == null || open.size() >= MAX_OPEN || open.putIfAbsent(key, onResult) != null) {
            loop.execute(() -> onResult.accept(null));
            return;
        }
        ByteBuf out = socket.alloc().ioBuffer();
        RpcCall.encodeHeader(out, key.xid(), Credentials.ROOT, request);
        request.encode(out);
        socket.writeAndFlush(new DatagramPacket(out, remote));
        loop.schedule(() -> finish(key, null), TIMEOUT_MILLIS, TimeUnit.MILLISECONDS);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        DatagramPacket packet = (DatagramPacket) message;
        ByteBuf in = packet.content();
        if (in.readableBytes() < 2 * Integer.BYTES || in.getInt(in.readerIndex() + Integer.BYTES) != REPLY) {
            context.fireChannelRead(message);
            return;
        }
        try {
            RpcReply reply = RpcReply.decode(in);
            finish(new Key(packet.sender(), reply.xid()), reply.error() == null ? reply.result() : null);
        } catch (XdrException malformed) {
            // The call times out.
        } finally {
            packet.release();
        }
    }

    private void finish(Key key, @Nullable ByteBuf result) {
        Consumer<@Nullable ByteBuf> onResult = open.remove(key);
        if (onResult == null) {
            return;
        }
        try {
            onResult.accept(result);
        } catch (XdrException malformed) {
            onResult.accept(null);
        }
    }
}
