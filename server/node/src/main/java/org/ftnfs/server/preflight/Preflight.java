package org.ftnfs.server.preflight;

import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Identity.Membership;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.volume.Label;
import org.jspecify.annotations.Nullable;

/** Looks for the reasons not to start that can be found without writing anything. */
@API(status = API.Status.INTERNAL)
public final class Preflight {
    /** Two nodes on one machine may both be trying the port. */
    private static final int BIND_ATTEMPTS = 5;

    private static final long BIND_PAUSE_NANOS = 20_000_000;

    public interface PeerCheck {
        boolean ask() throws StartupException;
    }

    private Preflight() {}

    /** Gives the label that the node runs under. A volume that has never been a pair's may take a new name. */
    public static Label label(@Nullable String stored, ServerOptions options, RandomGenerator random)
            throws StartupException {
        Identity identity = new Identity(random.nextLong() | 1, 0, Membership.BLANK);
        if (stored != null) {
            Label label = parse(stored, options);
            identity = label.identity();
            boolean ofPair = identity.membership() == Membership.FOUNDING || identity.membership() == Membership.PAIRED;
            if (ofPair && options.pair() == null) {
                throw new StartupException(options.data() + " belongs to a pair, and serving it alone could fork the "
                        + "volume; give --peer, --link, --arbiter and --secret-file as before");
            }
            if (ofPair && !label.name().equals(options.volume())) {
                throw new StartupException(options.data() + " holds the volume '" + label.name() + "', not '"
                        + options.volume() + "'; correct --volume or --data");
            }
        }
        if (options.pair() == null && identity.membership() == Membership.BLANK) {
            identity = new Identity(identity.nodeId(), random.nextLong() | 1, Membership.SINGLE);
        }
        return new Label(options.volume(), identity);
    }

    /** Refuses an address that cannot be bound, unless it is busy and the other node may be the one that holds it. */
    public static void checkListen(InetSocketAddress address, PeerCheck peerMayHoldIt) throws StartupException {
        for (int attempt = 1; ; attempt++) {
            try (ServerSocket socket = new ServerSocket()) {
                socket.setReuseAddress(true);
                socket.bind(address);
                return;
            } catch (IOException e) {
                boolean busy =
                        String.valueOf(e.getMessage()).toLowerCase(Locale.ROOT).contains("in use");
                if (busy && attempt == BIND_ATTEMPTS && peerMayHoldIt.ask()) {
                    return;
                }
                if (!busy || attempt == BIND_ATTEMPTS) {
                    throw StartupException.cannotListen("--listen", address, e);
                }
            }
            LockSupport.parkNanos(BIND_PAUSE_NANOS);
        }
    }

    /** Refuses a port that could not be bound once this machine has the address. */
    public static void checkMobileListen(EventLoop loop, InetSocketAddress address) throws StartupException {
        if (!Transport.canBindAbsentAddress()) {
            throw new StartupException("--interface needs Netty's epoll library, which did not load; "
                    + "set -Dio.netty.native.workdir to a writable directory that allows execution");
        }
        RpcServer trial = new RpcServer(loop, RpcLimits.DEFAULT, RpcConnection::drop);
        try {
            trial.bind(address, true).join();
            trial.close().join();
        } catch (CompletionException e) {
            throw StartupException.cannotListen("--listen", address, Objects.requireNonNullElse(e.getCause(), e));
        }
    }

    private static Label parse(String stored, ServerOptions options) throws StartupException {
        try {
            return Label.parse(stored);
        } catch (IOException e) {
            throw new StartupException(options.data() + " " + e.getMessage(), e);
        }
    }
}
