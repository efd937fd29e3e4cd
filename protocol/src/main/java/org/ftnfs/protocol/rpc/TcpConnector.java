package org.ftnfs.protocol.rpc;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;

/** Opens one client's connections to one server, one after another. */
@API(status = API.Status.INTERNAL)
public final class TcpConnector {
    /** Netty puts the system call in front of the system's reason, and the address behind it. */
    private static final Pattern NETTY_DETAIL = Pattern.compile("^\\w+\\(\\.\\.\\) failed[^:]*: |: \\S*/\\S+$");

    private final EventLoop loop;
    private final InetSocketAddress server;
    private final ConnectOptions options;
    private final Bootstrap bootstrap;

    /** The next connection comes from this port, or from any if it is 0. */
    private volatile int keptPort;

    /** The loop must come from {@link Transport}. */
    public TcpConnector(EventLoop loop, InetSocketAddress server, ConnectOptions options) {
        this.loop = loop;
        this.server = server;
        this.options = options;
        int connectMillis = (int) Math.min(options.connectTimeout().toMillis(), Integer.MAX_VALUE);
        bootstrap = new Bootstrap()
                .group(loop)
                .channel(Transport.socketChannel(loop))
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, connectMillis)
                // Reading starts only once the client's own handler is there.
                .option(ChannelOption.AUTO_READ, false)
                .handler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {}
                });
        if (options.keepsPort()) {
            bootstrap.option(ChannelOption.SO_LINGER, 0);
        }
    }

    public CompletableFuture<RpcClient> connect() {
        return open().thenApplyAsync(this::start, loop);
    }

    private CompletableFuture<Channel> open() {
        if (!options.keepsPort()) {
            return ReservedPort.connect(bootstrap, server, options.reservedPort());
        }
        return keptPort == 0
                ? ReservedPort.connectToKeep(bootstrap, server, options.reservedPort())
                : ReservedPort.reconnect(bootstrap, server, keptPort, options.reservedPort());
    }

    /** Says why a connection failed in words for a user, such as "Connection refused". */
    public static String reason(IOException failure) {
        return NETTY_DETAIL.matcher(String.valueOf(failure.getMessage())).replaceAll("");
    }

    private RpcClient start(Channel channel) {
        if (options.keepsPort() && channel.localAddress() instanceof InetSocketAddress local) {
            keptPort = local.getPort();
        }
        RpcClient client = new RpcClient(channel, options);
        channel.config().setAutoRead(true);
        return client;
    }
}
