package org.ftnfs.server.admin;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.ImmediateExecutor;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import org.apiguardian.api.API;
import org.ftnfs.protocol.rpc.BoundedSslHandler;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.StartupException;
import org.jspecify.annotations.Nullable;

/** The admin port. It has a thread of its own, so it neither slows the volume's thread nor waits for it. */
public final class AdminServer implements AutoCloseable {
    /** This has room for the longest path of a file, with every byte escaped. */
    static final int MAX_REQUEST_LINE_BYTES = 16_384;

    private static final int MAX_HEADER_BYTES = 16_384;

    private final EventLoopGroup thread;
    private final InetSocketAddress address;

    private AdminServer(EventLoopGroup thread, InetSocketAddress address) {
        this.thread = thread;
        this.address = address;
    }

    /**
     * Binds the port and answers from then on.
     *
     * @param secret null for a single server, which refuses the changing routes
     * @param status called on the admin thread
     */
    public static AdminServer start(
            InetSocketAddress address, @Nullable Secret secret, Supplier<NodeStatus> status, Operations operations)
            throws StartupException {
        return start(address, secret, status, operations, Map.of());
    }

    /** Binds the port and answers from then on, also for these documents, whose keys are their routes. */
    public static AdminServer start(
            InetSocketAddress address,
            @Nullable Secret secret,
            Supplier<NodeStatus> status,
            Operations operations,
            Map<String, Document> documents)
            throws StartupException {
        return start(address, secret, status, operations, documents, new Routes(), AdminGuard.NONE);
    }

    /** Does the same, also for the routes of features. A private port must have a secret. */
    @API(status = API.Status.INTERNAL)
    public static AdminServer start(
            InetSocketAddress address,
            @Nullable Secret secret,
            Supplier<NodeStatus> status,
            Operations operations,
            Map<String, Document> documents,
            Routes features,
            AdminGuard guard)
            throws StartupException {
        AdminRoutes routes = new AdminRoutes(
                status,
                operations,
                secret == null ? null : new Challenge(secret, System::nanoTime),
                new Readers(secret, guard.isPrivate(), address.getAddress().isLoopbackAddress()),
                documents,
                features,
                address.getAddress().isLoopbackAddress());
        EventLoopGroup thread =
                new MultiThreadIoEventLoopGroup(1, new DefaultThreadFactory("admin", true), NioIoHandler.newFactory());
        ChannelFuture bound = new ServerBootstrap()
                .group(thread)
                .channel(NioServerSocketChannel.class)
                .option(ChannelOption.SO_REUSEADDR, true)
                .childHandler(initializer(routes, guard.tls()))
                .bind(address)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            shutDown(thread);
            throw StartupException.cannotListen("--admin", address, bound.cause());
        }
        return new AdminServer(thread, (InetSocketAddress) bound.channel().localAddress());
    }

    private static ChannelInitializer<Channel> initializer(AdminRoutes routes, @Nullable Supplier<SSLEngine> tls) {
        Set<Channel> awaitingRequest = new LinkedHashSet<>();
        return new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel channel) {
                if (tls != null) {
                    channel.pipeline().addLast(new BoundedSslHandler(tls.get(), ImmediateExecutor.INSTANCE));
                }
                HttpDecoderConfig limits = new HttpDecoderConfig()
                        .setMaxInitialLineLength(MAX_REQUEST_LINE_BYTES)
                        .setMaxHeaderSize(MAX_HEADER_BYTES);
                channel.pipeline().addLast(new HttpServerCodec(limits), new AdminConnection(routes, awaitingRequest));
            }
        };
    }

    /** Gives the bound address, which tells the port if 0 was asked for. */
    public InetSocketAddress address() {
        return address;
    }

    /** Blocks until the port is free. */
    @Override
    public void close() {
        shutDown(thread);
    }

    private static void shutDown(EventLoopGroup thread) {
        thread.shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }
}
