package org.ftnfs.protocol.rpc;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.channels.SocketChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import org.apiguardian.api.API;

/** Connects from a port below 1024, which many servers take as proof that the caller is the kernel or root. */
@SuppressWarnings("FutureReturnValueIgnored") // The listeners pass every outcome on.
public final class ReservedPort {
    public static final int LIMIT = 1024;

    private static final int LOWEST = 665;
    private static final int ATTEMPTS = 32;

    private ReservedPort() {}

    /** Falls back to an ordinary port if this process may not bind a reserved one, or finds none free. */
    public static CompletableFuture<Channel> connect(Bootstrap bootstrap, InetSocketAddress server, boolean wanted) {
        CompletableFuture<Channel> connected = new CompletableFuture<>();
        attempt(bootstrap, server, wanted ? ATTEMPTS : 0, connected);
        return connected;
    }

    /**
     * Does the same for a caller that will {@link #reconnect}. The kernel shares a port that it picks while connecting
     * with connections to other servers, and any of those would keep the caller from binding it later.
     */
    @API(status = API.Status.INTERNAL)
    public static CompletableFuture<Channel> connectToKeep(
            Bootstrap bootstrap, InetSocketAddress server, boolean wanted) {
        return wanted ? connect(bootstrap, server, true) : reconnect(bootstrap, server, 0, false);
    }

    /** Calls from this port if it is free, and otherwise as {@link #connect} does. */
    public static CompletableFuture<Channel> reconnect(
            Bootstrap bootstrap, InetSocketAddress server, int port, boolean wanted) {
        CompletableFuture<Channel> connected = new CompletableFuture<>();
        connectFrom(bootstrap, server, port, wanted ? ATTEMPTS : 0, connected);
        return connected;
    }

    /** Binds a blocking socket to a reserved port, or leaves it unbound if there is none to be had. */
    static void bind(SocketChannel socket) throws IOException {
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            try {
                socket.bind(new InetSocketAddress(draw()));
                return;
            } catch (SocketException busyOrForbidden) {
                // The next attempt draws another port.
            }
        }
    }

    private static int draw() {
        return ThreadLocalRandom.current().nextInt(LOWEST, LIMIT);
    }

    private static void attempt(
            Bootstrap bootstrap, InetSocketAddress server, int left, CompletableFuture<Channel> connected) {
        if (left == 0) {
            settle(bootstrap.connect(server), connected);
        } else {
            connectFrom(bootstrap, server, draw(), left - 1, connected);
        }
    }

    private static void connectFrom(
            Bootstrap bootstrap, InetSocketAddress server, int port, int left, CompletableFuture<Channel> connected) {
        ChannelFuture binding = bootstrap.bind(port);
        binding.addListener(bound -> {
            if (bound.isSuccess()) {
                settle(
                        binding.channel().connect(server).addListener(ChannelFutureListener.CLOSE_ON_FAILURE),
                        connected);
            } else {
                attempt(bootstrap, server, left, connected);
            }
        });
    }

    private static void settle(ChannelFuture connecting, CompletableFuture<Channel> connected) {
        connecting.addListener(done -> {
            if (done.isSuccess()) {
                connected.complete(connecting.channel());
            } else {
                connected.completeExceptionally(done.cause());
            }
        });
    }
}
