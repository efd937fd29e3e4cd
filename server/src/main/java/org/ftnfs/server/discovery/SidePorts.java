package org.ftnfs.server.discovery;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.portmap.Mapping;
import org.ftnfs.protocol.portmap.Netid;
import org.ftnfs.protocol.portmap.Portmapper;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.protocol.rpc.UdpServer;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ServerOptions;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The sockets that come and go with the TCP listener. A node serves on without any that it cannot have. */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks handle failure.
public final class SidePorts {
    private static final Logger LOG = LoggerFactory.getLogger(SidePorts.class);
    private static final RpcLimits PORTMAP_LIMITS = new RpcLimits(1024, 16, 64 << 10, 64 << 10, 8 << 20);
    private static final long RETRY_MILLIS = 20;
    private static final long SLOW_RETRY_MILLIS = 2_000;
    private static final int QUICK_ATTEMPTS = 50;

    /** @param advice what clients must do while it is not bound */
    private record Port(String name, Supplier<CompletableFuture<?>> bind, Runnable close, String advice) {}

    private final EventLoop loop;
    private final boolean mobile;
    private final List<Port> ports = new ArrayList<>();
    private @Nullable Registration registration;

    /** Changes at each opening and closing, which ends the retries of the one before. */
    private long term;

    /** Blocks for a moment, to see how port 111 stands. */
    public SidePorts(EventLoop loop, RpcHandler handler, ServerOptions options, boolean mobile) {
        this.loop = loop;
        this.mobile = mobile;
        InetSocketAddress listen = options.listen();
        if (options.udp()) {
            addUdp(listen, handler, "Clients must use TCP.");
        }
        String advice = "Clients must name the port: " + PortmapAccess.mountCommand(listen);
        if (!options.portmap()) {
            LOG.info("The portmapper is off. {}", advice);
            return;
        }
        switch (PortmapAccess.probe(listen.getAddress())) {
            case FREE, BUSY -> addPortmapper(options, advice);
            // One node of a pair leaves its entries, since the other may be on this machine and need them.
            case RPCBIND -> registration = new Registration(mappings(options), advice, options.pair() == null);
            case FORBIDDEN -> LOG.warn("No rpcbind runs, and port 111 needs CAP_NET_BIND_SERVICE. {}", advice);
        }
    }

    public void start() {
        if (registration != null) {
            registration.start();
        }
    }

    /** Call on the loop, once the TCP port is bound. */
    public void open() {
        term++;
        ports.forEach(port -> bind(port, term, 1));
    }

    /** Call on the loop. */
    public void close() {
        term++;
        ports.forEach(port -> port.close().run());
    }

    /** Blocks for a moment at most. */
    public void stop() throws InterruptedException {
        if (registration != null) {
            registration.stop();
        }
    }

    private static List<Mapping> mappings(ServerOptions options) {
        int port = options.listen().getPort();
        List<Mapping> mappings = new ArrayList<>();
        for (Netid netid : Netid.reaching(options.listen().getAddress())) {
            if (options.udp() || !netid.isDatagram()) {
                mappings.add(new Mapping(NfsProcedure.PROGRAM, NfsProcedure.VERSION, netid, port));
                mappings.add(new Mapping(MountProcedure.PROGRAM, MountProcedure.VERSION, netid, port));
            }
        }
        return mappings;
    }

    private void addPortmapper(ServerOptions options, String advice) {
        InetSocketAddress address = new InetSocketAddress(options.listen().getAddress(), Portmap.PORT);
        Portmapper portmapper = new Portmapper(mappings(options));
        RpcServer tcp = new RpcServer(loop, PORTMAP_LIMITS, portmapper);
        ports.add(new Port("TCP " + Addresses.format(address), () -> tcp.bind(address, mobile), tcp::close, advice));
        addUdp(address, portmapper, advice);
    }

    private void addUdp(InetSocketAddress address, RpcHandler handler, String advice) {
        UdpServer udp = new UdpServer(loop, handler);
        ports.add(new Port("UDP " + Addresses.format(address), () -> udp.bind(address, mobile), udp::close, advice));
    }

    // The last primary may be on this machine, and slower to free these ports than the main one.
    private void bind(Port port, long wantedIn, int attempt) {
        if (wantedIn != term) {
            return;
        }
        port.bind().get().whenComplete((bound, failure) -> {
            if (failure == null) {
                LOG.debug("Listening on {}", port.name());
                return;
            }
            if (attempt == QUICK_ATTEMPTS) {
                LOG.warn("Cannot listen on {} ({}). {}", port.name(), failure.getMessage(), port.advice());
            }
            long pause = attempt < QUICK_ATTEMPTS ? RETRY_MILLIS : SLOW_RETRY_MILLIS;
            loop.schedule(() -> bind(port, wantedIn, attempt + 1), pause, TimeUnit.MILLISECONDS);
        });
    }
}
