package org.ftnfs.tee.relay;

import static java.util.Objects.requireNonNull;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.ReservedPort;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Relays datagrams, through one socket for each client and server. What cannot be sent at once is dropped. */
@SuppressWarnings("FutureReturnValueIgnored") // A client resends what is lost.
final class UdpClients extends SimpleChannelInboundHandler<DatagramPacket> {
    private static final Logger LOG = LoggerFactory.getLogger(UdpClients.class);
    private static final int MAX_DATAGRAM_BYTES = 64 << 10;
    private static final int SOCKET_BUFFER_BYTES = 1 << 20;
    private static final int MAX_ROUTES = 1024;

    private record Caller(InetSocketAddress address, Service service) {}

    private record Route(MessageRouter.Session session, CompletableFuture<Channel> upstream) {}

    private final MessageRouter router;
    private final ReferencePorts ports;
    private final Map<Caller, Route> routes = new LinkedHashMap<>(16, 0.75f, true);

    UdpClients(MessageRouter router, ReferencePorts ports) {
        this.router = router;
        this.ports = ports;
    }

    static Bootstrap bootstrap(EventLoop loop) {
        return new Bootstrap()
                .group(loop)
                .channel(Transport.datagramChannel(loop))
                .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES)
                .option(ChannelOption.RECVBUF_ALLOCATOR, new FixedRecvByteBufAllocator(MAX_DATAGRAM_BYTES));
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
        ByteBuf call = packet.content();
        if (!MessageRouter.isCall(call)) {
            return;
        }
        ByteBuf answer = router.answerLocally(call);
        if (answer != null) {
            send(context.channel(), answer, packet.sender());
            return;
        }
        Route route = route(context.channel(), new Caller(packet.sender(), MessageRouter.serviceOf(call)));
        call.retain();
        route.upstream.whenComplete((upstream, failure) -> {
            if (failure == null) {
                router.onCall(route.session, call);
                send(upstream, call, (InetSocketAddress) upstream.remoteAddress());
            } else {
                call.release();
            }
        });
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        LOG.debug("A datagram was lost: {}", cause.getMessage());
    }

    private Route route(Channel listener, Caller caller) {
        Route route = routes.get(caller);
        if (route != null && !route.upstream.isCompletedExceptionally()) {
            return route;
        }
        if (routes.size() >= MAX_ROUTES) {
            routes.remove(routes.keySet().iterator().next()).upstream.thenAccept(Channel::close);
        }
        MessageRouter.Session session = router.open(caller.address.getAddress(), caller.service);
        Bootstrap bootstrap = bootstrap(listener.eventLoop()).handler(new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel upstream) {
                upstream.pipeline().addLast(new Replies(listener, caller.address, session));
            }
        });
        InetSocketAddress server = requireNonNull(ports.udp().get(caller.service));
        route = new Route(
                session, ReservedPort.connect(bootstrap, server, caller.address.getPort() < ReservedPort.LIMIT));
        routes.put(caller, route);
        return route;
    }

    private static void send(Channel from, ByteBuf message, InetSocketAddress to) {
        if (from.isWritable()) {
            from.writeAndFlush(new DatagramPacket(message, to));
        } else {
            message.release();
        }
    }

    private final class Replies extends SimpleChannelInboundHandler<DatagramPacket> {
        private final Channel listener;
        private final InetSocketAddress client;
        private final MessageRouter.Session session;

        Replies(Channel listener, InetSocketAddress client, MessageRouter.Session session) {
            this.listener = listener;
            this.client = client;
            this.session = session;
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            if (router.onReply(session, packet.content())) {
                send(listener, packet.content().retain(), client);
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            LOG.debug("The reference does not take datagrams for {}: {}", session.service(), cause.getMessage());
        }
    }
}
