package org.ftnfs.server.address;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.DistinctWarnings;
import org.ftnfs.server.config.StartupException;

/**
 * The service address on one interface. The volume's thread says what it wants and never waits; a thread of this class
 * does the work. The address stays only while {@link #hold} keeps being called, so it leaves a node that hangs.
 */
public final class MobileAddress implements AutoCloseable {
    /** {@link #hold} must be called at this interval. */
    public static final long HOLD_INTERVAL_MS = 50;

    /**
     * A request to hold that is this old was made before a pause of the process, and the address may have a new owner.
     */
    private static final long STALE_NS = TimeUnit.MILLISECONDS.toNanos(100);

    private static final long EXPIRY_NS = TimeUnit.SECONDS.toNanos(HostNetwork.LIFETIME_SECONDS + 2);

    private final String name;
    private final LinuxNetwork network;
    private final AddressHolder holder;
    private final RefusalFilter filter;
    private final DistinctWarnings warnings = new DistinctWarnings(MobileAddress.class);
    private final AtomicBoolean holdQueued = new AtomicBoolean();
    private final ExecutorService worker = Executors.newSingleThreadExecutor(task -> {
        Thread thread = new Thread(task, "service-address");
        thread.setDaemon(true);
        return thread;
    });

    private interface Step {
        void run() throws IOException;
    }

    private MobileAddress(String name, LinuxNetwork network, RefusalFilter filter) {
        this.name = name;
        this.network = network;
        this.holder = new AddressHolder(network);
        this.filter = filter;
    }

    /** Checks now everything that a takeover will need. Blocks. */
    public static MobileAddress prepare(String device, InetSocketAddress service) throws StartupException {
        InetAddress address = service.getAddress();
        String text = address.getHostAddress();
        checkMovable(address);
        LinuxNetwork network;
        try {
            awaitAbsence(address);
            network = new LinuxNetwork(device, service);
            network.dryRun();
        } catch (IOException e) {
            boolean forbidden = e instanceof LinuxSocket.Failure failure && failure.errno == LinuxSocket.Failure.EPERM;
            String remedy = forbidden ? "run as root, or with CAP_NET_ADMIN and CAP_NET_RAW" : "check --interface";
            throw new StartupException("cannot move " + text + ": " + e.getMessage() + "; " + remedy, e);
        } catch (LinkageError e) {
            throw new StartupException("cannot load JNA for --interface; set -Djna.tmpdir to a writable directory", e);
        }
        var filter = new RefusalFilter(service);
        try {
            filter.install();
        } catch (IOException e) {
            throw new StartupException("--interface needs nftables (" + e.getMessage() + "); install it", e);
        }
        var mobile = new MobileAddress(text + " on " + device, network, filter);
        mobile.release().join();
        return mobile;
    }

    public static void checkMovable(InetAddress address) throws StartupException {
        if (address.isAnyLocalAddress()
                || address.isLoopbackAddress()
                || address.isMulticastAddress()
                || address.isLinkLocalAddress()) {
            throw new StartupException(
                    address.getHostAddress() + " cannot move between machines; give --listen a spare unicast address");
        }
        if (!System.getProperty("os.name", "").equals("Linux")) {
            throw new StartupException("--interface works only on Linux; use --takeover-command instead");
        }
    }

    public static boolean lacksNftables() {
        return RefusalFilter.program().isEmpty();
    }

    /**
     * Waits for an address that a killed server left behind to expire. One that stays is somebody else's, and must not
     * be touched.
     */
    private static void awaitAbsence(InetAddress address) throws IOException, StartupException {
        long startNs = System.nanoTime();
        while (NetworkInterface.getByInetAddress(address) != null) {
            if (System.nanoTime() - startNs > EXPIRY_NS) {
                throw new StartupException("this machine already has the address " + address.getHostAddress()
                        + "; with --interface, give --listen one that nothing else assigns");
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(HOLD_INTERVAL_MS));
        }
    }

    /** Takes or renews the address. Call it only at moments when the node is entitled to reply. */
    public void hold() {
        long requestedAtNs = System.nanoTime();
        if (holdQueued.compareAndSet(false, true)) {
            submit("hold", () -> {
                holdQueued.set(false);
                long nowNs = System.nanoTime();
                if (nowNs - requestedAtNs < STALE_NS) {
                    holder.hold(nowNs);
                }
            });
        }
    }

    /** Makes the next calls of {@link #hold} announce the address afresh and prompt these clients to reconnect. */
    public void alert(List<InetSocketAddress> clients) {
        alert(clients, List.of());
    }

    /** Does the same, and also looks for the {@code movingClients}, which may reconnect from other ports. */
    @API(status = API.Status.INTERNAL)
    public void alert(List<InetSocketAddress> clients, List<InetSocketAddress> movingClients) {
        List<InetSocketAddress> all = List.copyOf(clients);
        List<InetSocketAddress> moving = List.copyOf(movingClients);
        submit("hold", () -> holder.alert(all, moving));
    }

    /** Ends the prompting of clients that have reconnected. */
    public void spare(Set<InetSocketAddress> returned) {
        submit("hold", () -> holder.spare(returned));
    }

    /** Completes when the address is gone, or left to expire. */
    public CompletableFuture<Void> release() {
        var released = new CompletableFuture<Void>();
        submit("release", () -> {
            try {
                warnings.clear();
                holder.release();
            } finally {
                released.complete(null);
            }
        });
        return released;
    }

    /** Gives up the address and removes the nftables table. Blocks. */
    @Override
    public void close() {
        submit("release", holder::release);
        submit("remove the nftables table of", filter::remove);
        worker.execute(network::close);
        CompletableFuture.runAsync(worker::shutdown, worker).join();
    }

    private void submit(String verb, Step step) {
        worker.execute(() -> {
            try {
                step.run();
            } catch (IOException e) {
                warnings.warn("Cannot " + verb + " the service address " + name + ": " + e.getMessage());
            }
        });
    }
}
