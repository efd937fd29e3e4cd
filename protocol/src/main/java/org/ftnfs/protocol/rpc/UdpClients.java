package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Turns datagrams into calls on connections. What exceeds a limit is dropped, and the client sends it again. */
@ChannelHandler.Sharable
@SuppressWarnings("FutureReturnValueIgnored") // A datagram that cannot be sent is like one that is lost.
final class UdpClients extends SimpleChannelInboundHandler<DatagramPacket> {
    static final int MAX_CLIENTS = 1024;
    static final int MAX_CALLS_PER_CLIENT = 64;

    private static final Logger LOG = LoggerFactory.getLogger(UdpClients.class);
    private static final int MAX_CALLS = 512;
    private static final int MAX_DATAGRAM_BYTES = 65_507;
    private static final long IDLE_SECONDS = 300;

    private record Route(Channel socket, InetSocketAddress remote) {}

    private final EventLoop loop;
    private final RpcHandler handler;
    /** The client that was heard from longest ago comes first. */
    private final Map<Route, Client> clients = new LinkedHashMap<>(16, 0.75f, true);

    private int calls;
    private boolean sweepScheduled;

    UdpClients(EventLoop loop, RpcHandler handler) {
        this.loop = loop;
        this.handler = handler;
    }

    void resetAll() {
        List.copyOf(clients.values()).forEach(Client::reset);
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
        if (calls >= MAX_CALLS || !context.channel().isWritable()) {
            return;
        }
        Route route = new Route(context.channel(), packet.sender());
        // The call is copied, so that a small one that waits does not hold a whole receive buffer.
        ByteBuf record = packet.content().copy();
        RpcCall call;
        try {
            call = RpcCall.decode(record);
        } catch (RpcException e) {
            record.release();
            sendError(route, e.xid(), e.error());
            return;
        } catch (XdrException e) {
            record.release();
            return;
        }
        call.datagram = true;
        dispatch(route, call);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (cause instanceof IOException) {
            LOG.debug("Lost a datagram: {}", cause.getMessage());
        } else {
            handler.onFailure(cause);
        }
    }

    private void dispatch(Route route, RpcCall call) {
        Client client = clients.get(route);
        if (client == null) {
            client = admit(route);
        }
        client.heardSinceSweep = true;
        if (client.unfinished >= MAX_CALLS_PER_CLIENT) {
            call.release();
            return;
        }
        client.unfinished++;
        calls++;
        handler.onCall(client, call);
    }

    private Client admit(Route route) {
        if (clients.size() >= MAX_CLIENTS) {
            clients.values().iterator().next().reset();
        }
        Client client = new Client(route);
        clients.put(route, client);
        scheduleSweep();
        handler.onOpen(client);
        return client;
    }

    private void scheduleSweep() {
        if (!sweepScheduled && !clients.isEmpty()) {
            sweepScheduled = true;
            loop.schedule(this::sweep, IDLE_SECONDS, TimeUnit.SECONDS);
        }
    }

    private void sweep() {
        for (Client client : List.copyOf(clients.values())) {
            if (!client.heardSinceSweep && client.unfinished == 0) {
                client.reset();
            }
            client.heardSinceSweep = false;
        }
        sweepScheduled = false;
        scheduleSweep();
    }

    private static void sendError(Route route, int xid, RpcError error) {
        ByteBuf out = route.socket().alloc().ioBuffer();
        RpcReply.encodeError(out, xid, error);
        route.socket().writeAndFlush(new DatagramPacket(out, route.remote()));
    }

    private final class Client implements RpcConnection {
        private final Route route;
        private int unfinished;
        private boolean heardSinceSweep;
        private boolean closed;

        Client(Route route) {
            this.route = route;
        }

        @Override
        public InetSocketAddress remoteAddress() {
            return route.remote();
        }

        @Override
        public InetSocketAddress localAddress() {
            return (InetSocketAddress) route.socket().localAddress();
        }

        @Override
        public void reply(RpcCall call, Encodable result) {
            if (!closed) {
                ByteBuf out = route.socket().alloc().ioBuffer();
                RpcReply.encodeSuccessHeader(out, call.xid());
                result.encode(out);
                if (out.readableBytes() <= MAX_DATAGRAM_BYTES) {
                    route.socket().writeAndFlush(new DatagramPacket(out, route.remote()));
                } else {
                    out.release();
                    sendError(route, call.xid(), RpcError.SYSTEM_ERR);
                }
            }
            ByteBuf bulk = result.bulk();
            if (bulk != null) {
                bulk.release();
            }
            drop(call);
        }

        @Override
        public void reject(RpcCall call, RpcError error) {
            if (!closed) {
                sendError(route, call.xid(), error);
            }
            drop(call);
        }

        @Override
        public void drop(RpcCall call) {
            call.release();
            unfinished--;
            calls--;
        }

        @Override
        public void reset() {
            if (!closed) {
                closed = true;
                clients.remove(route);
                // The handler is told later, because it may be the caller, and is never called from inside itself.
                loop.execute(() -> handler.onClose(this));
            }
        }
    }
}
