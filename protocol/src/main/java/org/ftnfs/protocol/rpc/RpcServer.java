package org.ftnfs.protocol.rpc;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.SocketChannel;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves RPC over TCP on the caller's loop, which must come from {@link Transport}. It can be bound and closed
 * any number of times. Its methods may be called from any thread; on the loop they take effect at once.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close and addListener.
public final class RpcServer {
    private static final Logger LOG = LoggerFactory.getLogger(RpcServer.class);
    private static final int BACKLOG = 4096;
    private static final int MAX_RESETS_AT_ONCE = 256;

    private final EventLoop loop;
    private final RpcLimits limits;
    private final RpcHandler handler;
    private final RpcSecurity security;

    /** The connections that have gone longest without progress come first. Only the keys are used. */
    private final Map<ServerConnection, Boolean> connections = new LinkedHashMap<>(16, 0.75f, true);

    private final TimeSlicer slicer;
    private final CountedWarning outOfConnections;
    private final CountedWarning outOfBuffers;
    private final CountedWarning stalled;
    private final LargeTransfers largeTransfers;
    private @Nullable Channel listener;
    private @Nullable DescriptorCopier copier;
    private long totalBytes;

    public RpcServer(EventLoop loop, RpcLimits limits, RpcHandler handler) {
        this(loop, limits, handler, RpcSecurity.none());
    }

    @API(status = API.Status.INTERNAL)
    public RpcServer(EventLoop loop, RpcLimits limits, RpcHandler handler, RpcSecurity security) {
        this.security = security;
        this.loop = loop;
        this.limits = limits;
        this.handler = handler;
        this.largeTransfers = new LargeTransfers(loop, limits.totalBytes() / 2, this::resetStalled);
        slicer = new TimeSlicer(loop);
        outOfConnections = new CountedWarning(loop, LOG, "Out of connections (" + limits.connections() + " are open)");
        outOfBuffers = new CountedWarning(loop, LOG, "Out of buffers");
        stalled = new CountedWarning(loop, LOG, "A large transfer is stalled while others wait");
    }

    /**
     * Has a killed process stop listening before its connections are reset. Call this before {@link #bind}. The port
     * then still listens for a moment after {@link #stopListening} or {@link #close}.
     */
    @API(status = API.Status.INTERNAL)
    public void closeListenerFirst(DescriptorCopier highDescriptors) {
        onLoop(() -> copier = highDescriptors);
    }

    /**
     * Starts to listen, and yields the address bound. After a failure, such as a busy port, it may be tried again.
     *
     * @param mayBeAbsent this machine need not have the address yet; see {@link Transport#canBindAbsentAddress}
     */
    public CompletableFuture<InetSocketAddress> bind(InetSocketAddress address, boolean mayBeAbsent) {
        CompletableFuture<InetSocketAddress> bound = new CompletableFuture<>();
        onLoop(() -> {
            if (listener != null && listener.isOpen()) {
                bound.completeExceptionally(new IllegalStateException("the server is already listening"));
                return;
            }
            ServerBootstrap bootstrap = bootstrap();
            if (mayBeAbsent) {
                bootstrap.option(Transport.absentAddressOption(loop), true);
            }
            ChannelFuture binding = bootstrap.bind(address);
            listener = binding.channel();
            binding.addListener(done -> {
                if (done.isSuccess()) {
                    bound.complete((InetSocketAddress) binding.channel().localAddress());
                } else {
                    bound.completeExceptionally(done.cause());
                }
            });
        });
        return bound;
    }

    /** Stops listening and resets every connection. Under io_uring the port may stay busy a moment longer. */
    public CompletableFuture<Void> close() {
        CompletableFuture<Void> closed = new CompletableFuture<>();
        onLoop(() -> {
            Channel closing = listener;
            listener = null;
            if (closing == null) {
                closed.complete(null);
                return;
            }
            // The listener goes first, so that a client that reconnects at once does not find it.
            ChannelFuture closure = closing.close();
            resetConnections();
            closure.addListener(done -> closed.complete(null));
        });
        return closed;
    }

    /** Frees the port, and keeps the connections. */
    public void stopListening() {
        onLoop(() -> {
            if (listener != null) {
                listener.close();
                listener = null;
            }
        });
    }

    /**
     * Resets every connection but keeps listening. All of them stop sending at once, but if there are many, their
     * sockets are closed over several time slices.
     */
    public void resetConnections() {
        onLoop(() -> {
            List<ServerConnection> all = List.copyOf(connections.keySet());
            all.stream().limit(MAX_RESETS_AT_ONCE).forEach(ServerConnection::reset);
            all.stream().skip(MAX_RESETS_AT_ONCE).forEach(ServerConnection::resetInTurn);
        });
    }

    void onProgress(ServerConnection connection) {
        connections.replace(connection, true);
    }

    RpcSecurity security() {
        return security;
    }

    TimeSlicer slicer() {
        return slicer;
    }

    LargeTransfers largeTransfers() {
        return largeTransfers;
    }

    void addBytes(long bytes) {
        totalBytes += bytes;
    }

    boolean isLowOnMemory() {
        return totalBytes > limits.totalBytes() / 4;
    }

    void forget(ServerConnection connection) {
        connections.remove(connection);
    }

    void enforceTotal() {
        while (totalBytes > limits.totalBytes()) {
            if (!resetStalest(connection -> connection.bufferedBytes() > 0, outOfBuffers)) {
                return;
            }
        }
    }

    private void resetStalled() {
        for (ServerConnection connection : List.copyOf(connections.keySet())) {
            if (connection.sampleStall()) {
                stalled.warn(connection.remoteAddress());
                connection.reset();
            }
        }
    }

    private boolean resetStalest(Predicate<ServerConnection> eligible, CountedWarning shortage) {
        Optional<ServerConnection> stalest =
                connections.keySet().stream().filter(eligible).findFirst();
        stalest.ifPresent(connection -> {
            shortage.warn(connection.remoteAddress());
            connection.reset();
        });
        return stalest.isPresent();
    }

    private ServerBootstrap bootstrap() {
        return new ServerBootstrap()
                .group(loop)
                .channel(Transport.serverChannel(loop))
                .option(ChannelOption.SO_REUSEADDR, true)
                .option(ChannelOption.SO_BACKLOG, BACKLOG)
                .childOption(ChannelOption.TCP_NODELAY, true)
                .childOption(ChannelOption.SO_KEEPALIVE, true)
                // A killed server must leave no socket in TIME_WAIT. Its answer to a Linux client's reconnect would use
                // up the one early retry that the next server's tickle needs, and the client would wait 2 s.
                .childOption(ChannelOption.SO_LINGER, 0)
                .handler(new ChannelInitializer<Channel>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        if (copier != null) {
                            channel.pipeline().addLast(new ListenerClosesFirst(copier));
                        }
                        channel.pipeline().addLast(new AcceptQueue(slicer));
                    }
                })
                .childHandler(new ChannelInitializer<SocketChannel>() {
                    @Override
                    protected void initChannel(SocketChannel channel) {
                        accept(channel);
                    }
                });
    }

    private void accept(SocketChannel channel) {
        boolean room =
                connections.size() < limits.connections() || resetStalest(ServerConnection::isIdle, outOfConnections);
        if (!room && channel.remoteAddress() != null) {
            outOfConnections.warn(channel.remoteAddress());
        }
        if (!room || listener == null || channel.remoteAddress() == null) {
            channel.close();
            return;
        }
        ServerConnection connection = new ServerConnection(this, limits, handler, channel);
        connections.put(connection, true);
        channel.pipeline().addLast(connection);
    }

    private void onLoop(Runnable action) {
        if (loop.inEventLoop()) {
            action.run();
        } else {
            loop.execute(action);
        }
    }
}
