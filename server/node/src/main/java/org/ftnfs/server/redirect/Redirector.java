package org.ftnfs.server.redirect;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.nfs.ReplySize;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcReply;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.OpenFiles;
import org.ftnfs.server.config.StartupException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Holds the clients' connections, follows the primary, and sends it whatever is unanswered. It stores nothing. */
public final class Redirector implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Redirector.class);
    private static final Duration PROBE_TIMEOUT = Duration.ofSeconds(2);

    private final EventLoop loop = Transport.newLoop("redirector", false).next();
    private final Secret secret;
    private final RpcServer server = new RpcServer(loop, limits(), new Clients());
    private final DistinctWarnings refusals = new DistinctWarnings(Redirector.class);
    private final Map<RpcConnection, Relay> relays = new HashMap<>();
    private @Nullable InetSocketAddress primary;

    private Redirector(Secret secret) {
        this.secret = secret;
    }

    /** Returns once it listens. {@code nodes} are the nodes' own {@code --listen} addresses. */
    public static Redirector start(InetSocketAddress listen, List<InetSocketAddress> nodes, Secret secret)
            throws StartupException {
        var redirector = new Redirector(secret);
        try {
            for (InetSocketAddress node : nodes) {
                redirector.probe(node, listen);
            }
            redirector.bind(listen);
        } catch (StartupException e) {
            redirector.close();
            throw e;
        }
        LOG.info("Listening on {}", Addresses.format(listen));
        for (InetSocketAddress node : nodes) {
            redirector.loop.execute(new NodeWatch(redirector.loop, node, () -> redirector.follow(node))::start);
        }
        return redirector;
    }

    private void probe(InetSocketAddress node, InetSocketAddress listen) throws StartupException {
        try (RpcClient connection = RpcClient.connect(loop, node, PROBE_TIMEOUT).join()) {
            Introduction.introduce(connection, secret, listen).join();
        } catch (CompletionException e) {
            // Only the primary listens, so silence is no fault.
            if (e.getCause() instanceof RpcException) {
                throw new StartupException(Relay.refusalBy(node), e);
            }
        }
    }

    private void bind(InetSocketAddress listen) throws StartupException {
        try {
            server.bind(listen, false).join();
        } catch (CompletionException e) {
            throw StartupException.cannotListen("--listen", listen, Objects.requireNonNullElse(e.getCause(), e));
        }
    }

    private void follow(InetSocketAddress node) {
        if (!node.equals(primary)) {
            LOG.info("The primary is {}", Addresses.format(node));
            primary = node;
            relays.values().forEach(relay -> relay.follow(node));
        }
    }

    /** Returns after {@link #close}. */
    public void awaitStop() throws InterruptedException {
        loop.terminationFuture().await();
    }

    @Override
    public void close() {
        if (!loop.isShuttingDown()) {
            server.close().join();
        }
        loop.parent().shutdownGracefully(0, 1, TimeUnit.SECONDS).awaitUninterruptibly();
    }

    /** Each client takes a second socket, to the primary. */
    private static RpcLimits limits() {
        int sockets = OpenFiles.ofProcess().connections(2 * RpcLimits.DEFAULT.connections());
        return RpcLimits.DEFAULT.withConnections(Math.max(1, sockets / 2));
    }

    private final class Clients implements RpcHandler {
        @Override
        public void onOpen(RpcConnection client) {
            var relay = new Relay(loop, secret, refusals, client);
            relays.put(client, relay);
            relay.follow(primary);
        }

        @Override
        public void onCall(RpcConnection client, RpcCall call) {
            Objects.requireNonNull(relays.get(client)).forward(call);
        }

        @Override
        public void onReply(RpcConnection client, RpcReply reply) {
            Objects.requireNonNull(relays.get(client)).forward(reply);
        }

        @Override
        public int expectedReplyBytes(RpcCall call) {
            return ReplySize.of(call);
        }

        @Override
        public void onClose(RpcConnection client) {
            Objects.requireNonNull(relays.remove(client)).close();
        }
    }
}
