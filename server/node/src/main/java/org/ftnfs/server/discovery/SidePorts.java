package org.ftnfs.server.discovery;

import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nlm.NlmProcedure;
import org.ftnfs.protocol.nlm.Reboot;
import org.ftnfs.protocol.portmap.Mapping;
import org.ftnfs.protocol.portmap.Netid;
import org.ftnfs.protocol.portmap.Portmapper;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.protocol.rpc.UdpServer;
import org.ftnfs.protocol.rquota.QuotaQuery;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.lock.ClientCaller;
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
    private static final String LOCK_ADVICE = "Waiting for a lock is slow, and a client's reboot frees no lock.";

    /** @param advice what clients must do while it is not bound */
    private record Port(String name, Supplier<CompletableFuture<?>> bind, Runnable close, String advice) {}

    private final EventLoop loop;
    private final boolean mobile;
    private final List<Port> ports = new ArrayList<>();
    private final List<Registration> registrations = new ArrayList<>();
    private final ClientCaller clientCaller;

    /** This changes at each opening and closing, which ends the retries of the one before. */
    private long generation;

    /** Blocks for a moment, to find out who holds port 111. */
    public SidePorts(EventLoop loop, RpcHandler handler, ServerOptions options, boolean mobile) {
        this.loop = loop;
        this.mobile = mobile;
        InetSocketAddress listen = options.listen();
        UdpServer udp = options.udp()
                ? addUdp(listen, handler, List.of(), "Clients must use TCP. " + LOCK_ADVICE)
                : addUdp(listen, new SideCallsOnly(handler), List.of(), LOCK_ADVICE);
        clientCaller = new UdpClientCaller(udp, NetUtil.toAddressString(listen.getAddress()));
        String advice = PortmapAccess.adviceWithout(options);
        if (!options.portmap()) {
            LOG.info("The portmapper is off. {}", advice);
            return;
        }
        switch (PortmapAccess.probe(listen.getAddress())) {
            case FREE, BUSY -> addPortmapper(options, advice);
            case RPCBIND -> register(options, advice);
            case FORBIDDEN -> LOG.warn("No rpcbind runs, and port 111 needs CAP_NET_BIND_SERVICE. {}", advice);
        }
    }

    public ClientCaller clientCaller() {
        return clientCaller;
    }

    public void start() {
        registrations.forEach(Registration::start);
        if (mobile) {
            // A JVM's first UDP socket takes tens of milliseconds, which must not fall into a takeover.
            UdpServer first = new UdpServer(loop, new Portmapper(List.of()));
            first.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), mobile)
                    .thenRun(first::close);
        }
    }

    /** Call this on the loop, once the TCP port is bound. */
    public void open() {
        generation++;
        ports.forEach(port -> bind(port, generation, 1));
    }

    /** Call this on the loop. */
    public void close() {
        generation++;
        ports.forEach(port -> port.close().run());
    }

    /** Blocks for a moment at most. */
    public void stop() throws InterruptedException {
        for (Registration registration : registrations) {
            registration.stop();
        }
    }

    /** Locks and quotas are registered apart, since the machine may have a lock manager or an rquotad of its own. */
    private void register(ServerOptions options, String advice) {
        String lockAdvice = "Locks do not work until this machine's own lockd and rpc.statd are stopped.";
        String quotaAdvice = "Clients cannot ask for their quotas until this machine's own rpc.rquotad is stopped.";
        register(options, advice, List.of(NfsProcedure.PROGRAM, AclCall.PROGRAM, MountProcedure.PROGRAM));
        register(options, lockAdvice, List.of(NlmProcedure.PROGRAM, Reboot.MONITOR_PROGRAM));
        register(options, quotaAdvice, List.of(QuotaQuery.PROGRAM));
    }

    private void register(ServerOptions options, String advice, List<Integer> programs) {
        // One node of a pair leaves its entries, since the other may be on this machine and need them.
        boolean removesAtStop = options.pair() == null;
        List<Mapping> entries = mappings(options).stream()
                .filter(mapping -> programs.contains(mapping.program()))
                .toList();
        if (!entries.isEmpty()) {
            registrations.add(new Registration(entries, advice, removesAtStop));
        }
    }

    private static List<Mapping> mappings(ServerOptions options) {
        int port = options.listen().getPort();
        List<Mapping> mappings = new ArrayList<>();
        for (Netid netid : Netid.reaching(options.listen().getAddress())) {
            mappings.add(new Mapping(QuotaQuery.PROGRAM, QuotaQuery.FIRST_VERSION, netid, port));
            mappings.add(new Mapping(QuotaQuery.PROGRAM, QuotaQuery.EXTENDED_VERSION, netid, port));
            if (!netid.isDatagram() && !options.nfsVersions().equals(Set.of(NfsVersion.V3))) {
                mappings.add(new Mapping(Nfs4.PROGRAM, Nfs4.VERSION, netid, port));
            }
            if (!options.nfsVersions().contains(NfsVersion.V3)) {
                continue;
            }
            if (options.udp() || !netid.isDatagram()) {
                mappings.add(new Mapping(NfsProcedure.PROGRAM, NfsProcedure.VERSION, netid, port));
                mappings.add(new Mapping(AclCall.PROGRAM, AclCall.VERSION, netid, port));
                for (int version = 1; version <= MountProcedure.VERSION; version++) {
                    mappings.add(new Mapping(MountProcedure.PROGRAM, version, netid, port));
                }
            }
            NlmProcedure.VERSIONS.forEach(
                    version -> mappings.add(new Mapping(NlmProcedure.PROGRAM, version, netid, port)));
            mappings.add(new Mapping(Reboot.MONITOR_PROGRAM, Reboot.MONITOR_VERSION, netid, port));
        }
        return mappings;
    }

    private void addPortmapper(ServerOptions options, String advice) {
        InetSocketAddress address = new InetSocketAddress(options.listen().getAddress(), Portmap.PORT);
        Portmapper portmapper = new Portmapper(mappings(options));
        RpcServer tcp = new RpcServer(loop, PORTMAP_LIMITS, portmapper);
        ports.add(new Port("TCP " + Addresses.format(address), () -> tcp.bind(address, mobile), tcp::close, advice));
        addUdp(address, portmapper, Broadcasts.reaching(address.getAddress()), advice);
    }

    private UdpServer addUdp(
            InetSocketAddress address, RpcHandler handler, List<InetAddress> broadcasts, String advice) {
        UdpServer udp = new UdpServer(loop, handler);
        Supplier<CompletableFuture<?>> bind = () -> udp.bind(address, mobile)
                .thenRun(() -> broadcasts.forEach(each -> hear(udp, new InetSocketAddress(each, address.getPort()))));
        ports.add(new Port("UDP " + Addresses.format(address), bind, udp::close, advice));
        return udp;
    }

    private static void hear(UdpServer udp, InetSocketAddress broadcast) {
        udp.hearBroadcasts(broadcast).whenComplete((bound, failure) -> {
            if (failure != null) {
                LOG.warn(
                        "Cannot listen on UDP {} ({}). Clients cannot find this server by a broadcast.",
                        Addresses.format(broadcast),
                        failure.getMessage());
            }
        });
    }

    // The last primary may be on this machine, and slower to free these ports than the main one.
    private void bind(Port port, long wantedIn, int attempt) {
        if (wantedIn != generation) {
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
