package org.ftnfs.replication.net;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ConnectTimeoutException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Makes authenticated connections to one kind of service. */
public record Dialer(Transport transport, Service service, Trust trust, int connectTimeoutMs) {

    /**
     * Starts one attempt, whose outcome is reported once, on the loop, and never inside this call. Call it on the loop.
     *
     * @return the socket; closing it abandons the attempt
     */
    public Channel dial(InetSocketAddress target, Supplier<byte[]> greeting, Consumer<Contact<Connection>> onOutcome) {
        return dial(target, greeting, () -> {}, onOutcome);
    }

    /** Also tells, before the outcome, if the machine answered that nothing listens there. */
    Channel dial(
            InetSocketAddress target,
            Supplier<byte[]> greeting,
            Runnable onPortClosed,
            Consumer<Contact<Connection>> onOutcome) {
        InetSocketAddress address = PartnerNames.current(target);
        var handshake = new Handshake(
                Handshake.Side.DIALER, service, trust, SocketText.of(address), nothing -> greeting.get(), onOutcome);
        ChannelFuture connect = new Bootstrap()
                .group(transport.loop())
                .channelFactory(transport.sockets())
                // Looking a name up would block the loop.
                .disableResolver()
                .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, connectTimeoutMs)
                .handler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        handshake.install(channel);
                    }
                })
                .connect(address);
        connect.addListener(done -> {
            if (!done.isSuccess() && !transport.loop().isShuttingDown()) {
                String reason = address.isUnresolved() ? "unknown host" : SocketText.ofFailure(done.cause());
                if (done.cause() instanceof ConnectException && !(done.cause() instanceof ConnectTimeoutException)) {
                    onPortClosed.run();
                }
                transport.loop().execute(() -> handshake.giveUp(connect.channel(), reason));
            }
        });
        return connect.channel();
    }
}
