package org.ftnfs.replication.net;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Listens on a port, runs the {@link Handshake} with each caller, and hands over those that prove the secret. */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
public final class Acceptor {
    static final int MAX_UNAUTHENTICATED = 64;

    /** A host takes care of one incoming connection. */
    public interface Host {
        /** Answers the greeting of a dialer that has proved the secret. */
        byte[] greet(byte[] greeting);

        void onOpen(Connection connection);

        /** Returns false while the process may yet refuse to start, so that its refusal is the only line it prints. */
        default boolean logsRefusal() {
            return true;
        }
    }

    private final Service service;
    private final Trust trust;
    private final Supplier<Host> hosts;
    private final Set<Channel> unauthenticated = new LinkedHashSet<>();
    private final DistinctWarnings refusals = new DistinctWarnings(Acceptor.class);
    private @Nullable Channel listener;

    /** The supplier is asked for a host as each connection is accepted, before its handshake. */
    public Acceptor(Service service, Trust trust, Supplier<Host> hosts) {
        this.service = service;
        this.trust = trust;
        this.hosts = hosts;
    }

    /**
     * Binds the port. This blocks, so call it off the loop. A failure's message is one line with cause and remedy.
     *
     * @param flag the option that gave the address
     * @return the address bound
     */
    public InetSocketAddress bind(Transport transport, InetSocketAddress address, String flag) throws IOException {
        ChannelFuture bound = new ServerBootstrap()
                .group(transport.loop())
                .channelFactory(transport.listeners())
                .option(ChannelOption.SO_REUSEADDR, true)
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        admit(channel);
                    }
                })
                .bind(address)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            String cause = address.isUnresolved() ? "unknown host" : SocketText.ofFailure(bound.cause());
            throw new IOException(
                    "cannot listen on %s (%s); give %s an address of this machine and a port that is free"
                            .formatted(SocketText.of(address), cause, flag),
                    bound.cause());
        }
        listener = bound.channel();
        return (InetSocketAddress) bound.channel().localAddress();
    }

    private void admit(Channel channel) {
        // The oldest handshake makes room, so that idle strangers cannot lock the peer out.
        if (unauthenticated.size() == MAX_UNAUTHENTICATED) {
            Channel oldest = unauthenticated.iterator().next();
            unauthenticated.remove(oldest);
            oldest.close();
        }
        unauthenticated.add(channel);
        channel.closeFuture().addListener(closed -> unauthenticated.remove(channel));
        Host host = hosts.get();
        // The port is left out, because it would make each retry a new warning.
        String remote = channel.remoteAddress() instanceof InetSocketAddress from ? from.getHostString() : "a caller";
        new Handshake(Handshake.Side.ACCEPTOR, service, trust, remote, host::greet, outcome -> {
                    unauthenticated.remove(channel);
                    if (outcome instanceof Contact.Reached<Connection> reached) {
                        host.onOpen(reached.value());
                    } else if (outcome instanceof Contact.Refused<Connection> && host.logsRefusal()) {
                        refusals.warn("refused a connection: " + outcome.reason());
                    }
                })
                .install(channel);
    }

    /** Stops listening and ends the handshakes under way. Call it on the loop. */
    public void close() {
        if (listener != null) {
            listener.close();
        }
        List.copyOf(unauthenticated).forEach(Channel::close);
    }
}
