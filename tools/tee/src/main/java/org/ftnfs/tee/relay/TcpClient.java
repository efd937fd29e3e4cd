package org.ftnfs.tee.relay;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.SocketChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.RecordReader;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A client's TCP connection, and a connection of its own to each of the reference's servers that it calls. Neither side
 * is read faster than the other takes it, and when one connection ends they all do.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
final class TcpClient {
    private static final Logger LOG = LoggerFactory.getLogger(TcpClient.class);
    private static final int LAST_FRAGMENT = 0x8000_0000;
    private static final int MAX_COPIED_BYTES = 4096;

    private final MessageRouter router;
    private final ReferencePorts ports;
    private final SourcePorts sourcePorts;
    private final SocketChannel channel;
    private final InetSocketAddress address;
    private final Map<Service, Upstream> upstreams = new EnumMap<>(Service.class);

    TcpClient(MessageRouter router, ReferencePorts ports, SourcePorts sourcePorts, SocketChannel channel) {
        this.sourcePorts = sourcePorts;
        this.router = router;
        this.ports = ports;
        this.channel = channel;
        this.address = channel.remoteAddress();
    }

    void start() {
        channel.pipeline().addLast(new Side(channel, this::onCall, () -> {
            channel.flush();
            upstreams.values().forEach(Upstream::flush);
        }));
    }

    private void onCall(ByteBuf call) {
        if (!MessageRouter.isCall(call)) {
            Upstream nfs = upstreams.get(Service.NFS);
            if (nfs != null && nfs.connection != null && MessageRouter.isReply(call)) {
                // The client answers a callback.
                write(nfs.connection, call);
                return;
            }
            call.release();
            throw new XdrException("the message is not a call");
        }
        ByteBuf answer = router.answerLocally(call);
        if (answer != null) {
            call.release();
            write(channel, answer);
            return;
        }
        Service service = MessageRouter.serviceOf(call);
        Upstream upstream = upstreams.get(service);
        if (upstream == null) {
            upstream = new Upstream(router.open(address.getAddress(), service));
            upstreams.put(service, upstream);
            upstream.connect();
        }
        upstream.send(call);
    }

    private void regulate() {
        boolean room = channel.isWritable();
        for (Upstream upstream : upstreams.values()) {
            Channel connection = upstream.connection;
            room &= connection != null && connection.isWritable();
            if (connection != null) {
                connection.config().setAutoRead(channel.isWritable());
            }
        }
        channel.config().setAutoRead(room);
    }

    /**
     * Ends the connections with a reset, because a Linux client reconnects at once after one but may wait 3 s after an
     * orderly close.
     */
    private void abort() {
        if (channel.isOpen()) {
            channel.config().setSoLinger(0);
            channel.close();
        }
        upstreams.values().forEach(Upstream::close);
    }

    private static void write(Channel to, ByteBuf message) {
        int length = message.readableBytes();
        boolean copied = length <= MAX_COPIED_BYTES;
        ByteBuf head =
                to.alloc().ioBuffer(Integer.BYTES + (copied ? length : 0)).writeInt(LAST_FRAGMENT | length);
        if (copied) {
            to.write(head.writeBytes(message), to.voidPromise());
            message.release();
        } else {
            to.write(head, to.voidPromise());
            to.write(message, to.voidPromise());
        }
    }

    private final class Upstream {
        private final MessageRouter.Session session;
        /** This holds at most what one read brought, because the client is not read while this connects. */
        private final ArrayDeque<ByteBuf> waiting = new ArrayDeque<>();

        private @Nullable Channel connection;

        Upstream(MessageRouter.Session session) {
            this.session = session;
        }

        void connect() {
            regulate();
            Bootstrap bootstrap = new Bootstrap()
                    .group(channel.eventLoop())
                    .channel(Transport.socketChannel(channel.eventLoop()))
                    .option(ChannelOption.TCP_NODELAY, true)
                    .option(ChannelOption.SO_KEEPALIVE, true)
                    .option(ChannelOption.AUTO_READ, false)
                    // An orderly close would hold the port for a minute, and reserved ones are few.
                    .option(ChannelOption.SO_LINGER, 0)
                    .handler(new ChannelInitializer<>() {
                        @Override
                        protected void initChannel(Channel unconnected) {}
                    });
            InetSocketAddress server = requireNonNull(ports.tcp().get(session.service()));
            sourcePorts
                    .connect(bootstrap, server, address, session.service())
                    .whenCompleteAsync(
                            (connected, failure) -> {
                                if (failure == null) {
                                    onConnected(connected);
                                } else {
                                    LOG.warn("Cannot reach the reference at {}: {}", server, failure.getMessage());
                                    abort();
                                }
                            },
                            channel.eventLoop());
        }

        void send(ByteBuf call) {
            if (connection == null) {
                waiting.add(call);
            } else {
                router.onCall(session, call);
                write(connection, call);
            }
        }

        void flush() {
            if (connection != null) {
                connection.flush();
            }
        }

        void close() {
            while (!waiting.isEmpty()) {
                waiting.remove().release();
            }
            if (connection != null) {
                connection.close();
            }
        }

        private void onConnected(Channel connected) {
            connection = connected;
            if (!channel.isOpen() || !connected.isOpen()) {
                abort();
                return;
            }
            connected.pipeline().addLast(new Side(connected, this::onReply, channel::flush));
            while (!waiting.isEmpty()) {
                send(waiting.remove());
            }
            flush();
            regulate();
        }

        private void onReply(ByteBuf reply) {
            if (!router.onReply(session, reply)) {
                reply.release();
                throw new XdrException("the message is not a reply");
            }
            write(channel, reply);
        }
    }

    private final class Side extends ChannelInboundHandlerAdapter {
        private final RecordReader reader;
        private final Consumer<ByteBuf> onRecord;
        private final Runnable flush;

        Side(Channel source, Consumer<ByteBuf> onRecord, Runnable flush) {
            this.reader = RecordReader.attachedTo(source);
            this.onRecord = onRecord;
            this.flush = flush;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object bytes) {
            reader.add((ByteBuf) bytes);
            for (ByteBuf record = reader.next(); record != null; record = reader.next()) {
                onRecord.accept(record);
            }
        }

        @Override
        public void channelReadComplete(ChannelHandlerContext context) {
            flush.run();
        }

        @Override
        public void channelWritabilityChanged(ChannelHandlerContext context) {
            regulate();
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            reader.release();
            abort();
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (cause instanceof IOException) {
                LOG.debug("Lost a connection for {}: {}", address, cause.getMessage());
            } else if (channel.isOpen()) {
                LOG.warn("Resetting the connection from {}: {}", address, cause.getMessage());
            }
            abort();
        }
    }
}
