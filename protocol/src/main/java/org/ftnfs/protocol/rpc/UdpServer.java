package org.ftnfs.protocol.rpc;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.FixedRecvByteBufAllocator;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.jspecify.annotations.Nullable;

/**
 * Serves RPC over UDP. The handler sees each client address and port as a connection. Use it only on its loop, which
 * must come from {@link Transport}. It can be bound and closed any number of times.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and addListener.
public final class UdpServer {
    /** Other NFS servers have the same limit over UDP. */
    public static final int MAX_TRANSFER_BYTES = 32 << 10;

    private static final int RECEIVE_BYTES = 64 << 10;
    private static final int SOCKET_BUFFER_BYTES = 4 << 20;
    private static final int DATAGRAMS_PER_TURN = 16;

    private final EventLoop loop;
    private final UdpClients clients;
    private final UdpCalls calls;
    private final List<Channel> sockets = new ArrayList<>();

    public UdpServer(EventLoop loop, RpcHandler handler) {
        this.loop = loop;
        clients = new UdpClients(loop, handler);
        calls = new UdpCalls(loop);
    }

    /**
     * Starts to listen, and yields the address bound.
     *
     * @param mobile the machine need not have the address yet
     */
    public CompletableFuture<InetSocketAddress> bind(InetSocketAddress address, boolean mobile) {
        CompletableFuture<InetSocketAddress> bound = new CompletableFuture<>();
        boolean wildcard = address.getAddress().isAnyLocalAddress();
        ChannelFuture binding = open(address, wildcard, mobile);
        binding.addListener(done -> {
            if (!done.isSuccess()) {
                sockets.remove(binding.channel());
                bound.completeExceptionally(done.cause());
                return;
            }
            InetSocketAddress local = (InetSocketAddress) binding.channel().localAddress();
            if (wildcard) {
                // A reply must leave from the address that was called, which only a socket of its own ensures.
                localAddresses().forEach(each -> open(new InetSocketAddress(each, local.getPort()), true, true));
            }
            bound.complete(local);
        });
        return bound;
    }

    /**
     * Sends a call once, from this server's port. The result comes later, and is null after an error or a second of
     * silence. If {@code onResult} throws an {@code XdrException}, it runs again with null.
     */
    public void call(InetSocketAddress remote, Request request, Consumer<@Nullable ByteBuf> onResult) {
        calls.call(sockets.isEmpty() ? null : sockets.get(0), remote, request, onResult);
    }

    /**
     * Works like {@link #call}. Under a wildcard the call leaves from the given address, if there is one and the
     * machine has it.
     */
    @API(status = API.Status.INTERNAL)
    public void callFrom(
            @Nullable InetAddress source,
            InetSocketAddress remote,
            Request request,
            Consumer<@Nullable ByteBuf> onResult) {
        InetSocketAddress main =
                sockets.isEmpty() ? null : (InetSocketAddress) sockets.get(0).localAddress();
        if (source == null || main == null || !main.getAddress().isAnyLocalAddress()) {
            call(remote, request, onResult);
            return;
        }
        InetSocketAddress local = new InetSocketAddress(source, main.getPort());
        for (Channel socket : sockets) {
            if (local.equals(socket.localAddress())) {
                calls.call(socket, remote, request, onResult);
                return;
            }
        }
        // The machine got this address after the bind, for example from a takeover command.
        ChannelFuture binding = open(local, true, false);
        binding.addListener(done -> {
            if (done.isSuccess()) {
                calls.call(binding.channel(), remote, request, onResult);
            } else {
                sockets.remove(binding.channel());
                call(remote, request, onResult);
            }
        });
    }

    /**
     * Also takes the calls sent to this broadcast address, until the close. Their replies leave from the address that
     * is bound, which is how a client learns it. It does nothing unless {@link #bind} came first.
     */
    @API(status = API.Status.INTERNAL)
    public CompletableFuture<InetSocketAddress> hearBroadcasts(InetSocketAddress broadcast) {
        if (sockets.isEmpty()) {
            return CompletableFuture.completedFuture(broadcast);
        }
        Channel main = sockets.get(0);
        ChannelFuture binding = new Bootstrap()
                .group(loop)
                .channel(Transport.datagramChannel(loop))
                // The servers of other volumes on this machine must hear it too.
                .option(ChannelOption.SO_REUSEADDR, true)
                .handler(new ChannelInboundHandlerAdapter() {
                    @Override
                    public void channelRead(ChannelHandlerContext context, Object packet) {
                        main.pipeline().fireChannelRead(packet);
                    }
                })
                .bind(broadcast);
        main.closeFuture().addListener(closed -> binding.channel().close());
        CompletableFuture<InetSocketAddress> bound = new CompletableFuture<>();
        binding.addListener(done -> {
            if (done.isSuccess()) {
                bound.complete(broadcast);
            } else {
                bound.completeExceptionally(done.cause());
            }
        });
        return bound;
    }

    /** Stops listening, and closes every client's connection. Under io_uring the port is free only a moment later. */
    public void close() {
        sockets.forEach(Channel::close);
        sockets.clear();
        clients.resetAll();
    }

    private ChannelFuture open(InetSocketAddress address, boolean sharesPort, boolean mobile) {
        ChannelFuture binding = new Bootstrap()
                .group(loop)
                .channel(Transport.datagramChannel(loop))
                .option(ChannelOption.SO_REUSEADDR, sharesPort)
                .option(ChannelOption.SO_BROADCAST, true)
                .option(ChannelOption.SO_RCVBUF, SOCKET_BUFFER_BYTES)
                .option(ChannelOption.SO_SNDBUF, SOCKET_BUFFER_BYTES)
                .option(
                        ChannelOption.RECVBUF_ALLOCATOR,
                        new FixedRecvByteBufAllocator(RECEIVE_BYTES).maxMessagesPerRead(DATAGRAMS_PER_TURN))
                .option(
                        Transport.absentAddressOption(loop),
                        (mobile && Transport.canBindAbsentAddress()) ? Boolean.TRUE : null)
                .handler(new ChannelInitializer<Channel>() {
                    @Override
                    protected void initChannel(Channel socket) {
                        socket.pipeline().addLast(calls, clients);
                    }
                })
                .bind(address);
        sockets.add(binding.channel());
        return binding;
    }

    /** The wildcard's socket serves any address that is missing here. */
    private static List<InetAddress> localAddresses() {
        try {
            return NetworkInterface.networkInterfaces()
                    .flatMap(NetworkInterface::inetAddresses)
                    .filter(address -> !(address instanceof Inet6Address && address.isLinkLocalAddress()))
                    .toList();
        } catch (SocketException noInterfaces) {
            return List.of();
        }
    }
}
