package org.ftnfs.server;

import java.io.IOException;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.function.Consumer;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.diskdriver.FileDisk;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.diskdriver.ThreadedDiskDriver;
import org.ftnfs.protocol.rpc.RpcSecurity;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.net.Greeting;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.SecretWatcher;
import org.ftnfs.server.admin.AdminGuard;
import org.ftnfs.server.admin.AdminServer;
import org.ftnfs.server.config.Atime;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.control.LiveExports;
import org.ftnfs.server.control.RoleRequests;
import org.ftnfs.server.control.SnapshotControl;
import org.ftnfs.server.mirroring.MirrorNetwork;
import org.ftnfs.server.monitor.DiskMeter;
import org.ftnfs.server.monitor.Monitor;
import org.ftnfs.server.nfs4.StateLimits;
import org.ftnfs.server.pair.PairNetwork;
import org.ftnfs.server.preflight.MemoryLogs;
import org.ftnfs.server.preflight.Preflight;
import org.ftnfs.server.redirect.RedirectGate;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.security.NodeSecurity;
import org.ftnfs.server.service.PortWatch;
import org.ftnfs.server.service.ServiceAddress;
import org.ftnfs.server.service.ServicePort;
import org.ftnfs.server.volume.Features;
import org.ftnfs.server.volume.Label;
import org.ftnfs.server.volume.Surroundings;
import org.ftnfs.server.volume.Volume;
import org.jspecify.annotations.Nullable;

/** Puts a node together. Every check that can refuse the start comes before the first write to the disk. */
final class Startup {
    private static final int MAX_CACHED_REPLIES = 128 << 10;
    private static final int HEAP_BYTES_PER_CACHED_REPLY = 4096;

    private final ServerOptions options;
    private final VolumeThread thread;
    private final Consumer<Throwable> onDiskFault;
    private final SecureRandom random = new SecureRandom();
    private final long incarnation = random.nextLong();
    private final ArrayDeque<AutoCloseable> acquired = new ArrayDeque<>();
    private @Nullable Volume volume;

    Startup(ServerOptions options, VolumeThread thread, Consumer<Throwable> onDiskFault) {
        this.options = options;
        this.thread = thread;
        this.onDiskFault = onDiskFault;
    }

    Components assemble() throws StartupException {
        acquired.push(thread::shutDown);
        try {
            return checkAndOpen();
        } catch (StartupException e) {
            throw afterReleasing(e);
        } catch (DataDirectory.Refused e) {
            throw afterReleasing(new StartupException(String.valueOf(e.getMessage()), e));
        } catch (LossException e) {
            throw afterReleasing(
                    new StartupException("cannot use " + options.data() + ": " + e.explain(options.pair() != null), e));
        } catch (IOException e) {
            throw afterReleasing(StartupException.cannotOpen(options.data(), e));
        }
    }

    private Components checkAndOpen() throws StartupException, DataDirectory.Refused, IOException {
        DataDirectory directory = acquire(DataDirectory.inspect(options.data()));
        Label label = Preflight.label(directory.label(), options, random);
        MemoryLogs.checkPlace(options);
        NodeSecurity security = acquire(new NodeSecurity(options.security()));
        PairNetwork network = checkNetwork(label);
        Secret secret = network == null ? singleSecret() : network.secret();
        SecretWatcher watcher = network != null || secret == null ? null : acquire(new SecretWatcher(secret));
        MirrorNetwork mirrors = options.mirror() == null
                ? null
                : acquire(new MirrorNetwork(options.mirror(), options.data(), secret, thread));
        DiskMeter diskMeter = new DiskMeter();
        AdminView view = new AdminView(options);
        AdminServer admin = options.admin() == null
                ? null
                : acquire(AdminServer.start(
                        options.admin(),
                        secret,
                        view::status,
                        view,
                        view.withMaintenance(
                                Monitor.documents(options, diskMeter, view::reading, view.peerClock::leadMillis)),
                        view.routes,
                        new AdminGuard(
                                security.adminEngines(), options.security().isAdminPrivate())));

        FileDisk disk = acquire(directory.open(label.text()));
        if (directory.label() != null && !label.text().equals(directory.label())) {
            disk.writeLabel(label.text());
        }
        disk.observeWrites(diskMeter::onWrite);
        ThreadedDiskDriver driver = new ThreadedDiskDriver(disk, thread, onDiskFault);
        FileSharedMemory memory =
                FileSharedMemory.of(options.data(), label.identity().nodeId(), options.memoryLog());
        Volume opened = Volume.open(
                new Surroundings(disk, driver, thread, System::nanoTime, Startup::wallClock, random, memory),
                settings(label, network),
                options.acceptedLoss());
        MemoryLogs.report(options, memory, opened.memoryLogBytes());
        view.setLacksMemoryLog(options.memoryLog() != null && opened.memoryLogBytes() == 0);
        opened.setSize(options.sizeBytes());
        opened.setRenewsAccessTimes(options.atime() == Atime.RELATIVE);
        opened.setScrubInterval(options.scrubInterval());
        opened.setNfsVersions(options.nfsVersions());
        opened.nfs4().setLimits(StateLimits.forHeap(Runtime.getRuntime().maxMemory()));
        if (mirrors != null) {
            mirrors.attach(opened.mirroring());
        }
        volume = opened;
        ServicePort port = portOf(opened, security.attach(opened, thread), network);
        LiveExports exports =
                new LiveExports(thread, opened, options.exports(), network == null ? null : network.asides());
        Components components = new Components(
                thread,
                disk,
                driver,
                opened,
                port,
                new RoleRequests(thread, opened),
                exports,
                admin,
                network,
                mirrors,
                watcher,
                security);
        thread.execute(() ->
                SnapshotControl.start(thread, opened, options.snapshots(), network == null ? null : network.asides()));
        thread.execute(() -> view.attach(components));
        return components;
    }

    private @Nullable Secret singleSecret() throws StartupException {
        Path file = options.secretFile();
        try {
            return file == null ? null : Secret.read(file);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }

    private @Nullable PairNetwork checkNetwork(Label label) throws StartupException {
        PairOptions pair = options.pair();
        if (pair == null) {
            Preflight.checkListen(options.listen(), () -> false);
            return null;
        }
        Member self = new Member(label.identity().nodeId(), incarnation);
        PairNetwork network = new PairNetwork(
                pair,
                options.data(),
                thread.loop(),
                new Greeting(label.name(), label.identity().volumeId(), self, Features.releaseWith(Feature.NONE)),
                () -> new Greeting(
                        label.name(),
                        Objects.requireNonNull(volume).identity().volumeId(),
                        self,
                        Objects.requireNonNull(volume).features().release()));
        acquire(network);
        boolean peerMayServe = network.probePartners();
        String device = pair.device();
        if (device == null) {
            // A peer on this machine may have started, and taken the port, since it was asked.
            Preflight.checkListen(options.listen(), () -> peerMayServe || network.probePartners());
        } else {
            network.prepareAddress(device, options.listen());
        }
        return network;
    }

    private ServicePort portOf(Volume opened, RpcSecurity security, @Nullable PairNetwork network) {
        if (network == null) {
            return new ServicePort(thread.loop(), opened, opened.handler(), security, options, null, null);
        }
        var gate = new RedirectGate(opened.handler(), network.secret(), opened::isEntitled);
        ServiceAddress address = network.addressFor(thread, opened, options);
        var watch = new PortWatch(
                thread.loop(),
                opened,
                network.asides(),
                options.listen(),
                address.isMobile(),
                Objects.requireNonNull(options.pair()).peers());
        return new ServicePort(thread.loop(), opened, gate, security, options, address, watch);
    }

    private Volume.Settings settings(Label label, @Nullable PairNetwork network) throws IOException {
        long heapBytes = Runtime.getRuntime().maxMemory();
        return new Volume.Settings(
                label,
                incarnation,
                StoreOptions.of(options.cacheBytes(), heapBytes, options.flushInterval()),
                (int) Math.min(MAX_CACHED_REPLIES, heapBytes / HEAP_BYTES_PER_CACHED_REPLY),
                options.exports(),
                network == null ? null : network.connect(thread));
    }

    private static long wallClock() {
        Instant now = Instant.now();
        return now.getEpochSecond() * 1_000_000_000 + now.getNano();
    }

    private <T extends AutoCloseable> T acquire(T resource) {
        acquired.push(resource);
        return resource;
    }

    private StartupException afterReleasing(StartupException failure) {
        for (AutoCloseable resource : acquired) {
            try {
                resource.close();
            } catch (Exception e) {
                failure.addSuppressed(e);
            }
        }
        return failure;
    }
}
