package org.ftnfs.server;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.runtime.DiskWatchdog;
import org.ftnfs.server.runtime.SingleChanges;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.runtime.Warmup;
import org.ftnfs.server.volume.Features;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running node. */
@SuppressWarnings("FutureReturnValueIgnored") // The outcome is the exit status.
public final class Server {
    private static final Logger LOG = LoggerFactory.getLogger(Server.class);
    private static final int FINE = 0;
    private static final int FAULT = 1;
    private static final long TICK_MILLIS = 10;

    private static final long HALT_MILLIS = 10_000;

    private final Components components;
    private final CompletableFuture<Integer> exit;
    private boolean stopping;

    private Server(Components components, CompletableFuture<Integer> exit) {
        this.components = components;
        this.exit = exit;
    }

    /** Returns once the node runs, which for one of a pair is before it has a role. */
    public static Server start(ServerOptions options) throws StartupException {
        CompletableFuture<Integer> exit = new CompletableFuture<>();
        CompletableFuture<Throwable> diskFault = new CompletableFuture<>();
        VolumeThread thread = new VolumeThread(fault -> {
            LOG.error("Stopping, because an invariant is broken. Please report this.", fault);
            exit.complete(FAULT);
        });
        Components components = new Startup(options, thread, diskFault::complete).assemble();
        LOG.info("This is ftnfs {}, with the volume {} in {}", Features.VERSION, options.volume(), options.data());
        Server server = new Server(components, exit);
        diskFault.thenAcceptAsync(server::onDiskFault, thread);
        thread.execute(server::run);
        if (options.pair() != null) {
            Warmup.start();
        }
        return server;
    }

    /** Hands over if it can, puts all that it holds on the disk, and returns when that is done. */
    public void stop() {
        components.thread().execute(() -> {
            if (!stopping) {
                stopping = true;
                warnIfServiceEnds();
                components.roleRequests().afterPreparing(this::stopVolume);
            }
        });
        if (exit.join() == FINE) {
            release();
        }
    }

    /** Reads the exports again, and keeps the old ones if the file is bad. The outcome is logged. */
    public void reloadExports(@Nullable Path file) {
        reloadExportsFrom(file == null ? List.of() : List.of(file));
    }

    /** Reads the exports again from several files, or directories of them, as {@link #reloadExports} does. */
    public void reloadExportsFrom(List<Path> sources) {
        if (sources.isEmpty()) {
            LOG.warn("There is nothing to reload, because the node was started without --exports");
        } else {
            components.exports().reload(sources);
        }
    }

    /** Blocks until the node has ended, and gives its exit status. After a fault the process must end. */
    public int awaitExit() {
        return exit.join();
    }

    private void run() {
        SingleChanges changes =
                new SingleChanges(() -> components.volume().store().position().sequence());
        components.thread().spinWhile(() -> components.volume().isLeading() || changes.areArriving());
        components.volume().start(components.port());
        components.port().start();
        components.exports().start();
        components.thread().every(TICK_MILLIS, components.volume()::tick);
        components
                .thread()
                .every(
                        1_000,
                        new DiskWatchdog(components.volume(), components.disk()::secondsHung, this::onDiskFault)::poll);
    }

    private void warnIfServiceEnds() {
        NodeStatus status = components.volume().status();
        if (status.isReplicated() && !status.isProtected()) {
            LOG.warn(
                    "Stopping although the pair is not protected. Clients will wait until the other "
                            + "node can go on alone, or this one is back. {}",
                    status.detail());
        }
    }

    private void stopVolume() {
        CompletableFuture<?> drained = components.port().close();
        components
                .volume()
                .stop(() -> drained.thenRun(() -> {
                    LOG.info("Stopped, with everything on the disk");
                    exit.complete(FINE);
                }));
    }

    /** The state in memory is sound, so the node can still tell its peer to go on alone. */
    private void onDiskFault(Throwable fault) {
        if (fault instanceof IOException) {
            LOG.error("Stopping, because the disk failed: {}", fault.toString());
        } else {
            LOG.error("Stopping, because an invariant of the disk is broken. Please report this.", fault);
        }
        CompletableFuture<?> drained = components.port().close();
        components.volume().leave();
        drained.thenRun(() -> exit.complete(FAULT));
    }

    private synchronized void release() {
        if (components.thread().loop().isShuttingDown()) {
            return;
        }
        try {
            boolean idle = components.driver().halt(HALT_MILLIS);
            components.port().unregister();
            if (components.admin() != null) {
                components.admin().close();
            }
            if (components.network() != null) {
                components.network().close();
            }
            if (components.mirrorNetwork() != null) {
                components.mirrorNetwork().close();
            }
            if (components.singleSecretWatcher() != null) {
                components.singleSecretWatcher().close();
            }
            components.thread().shutDown();
            components.security().close();
            if (idle) {
                components.volume().close();
                components.disk().close();
            }
        } catch (IOException e) {
            LOG.warn("Could not close the data directory: {}", e.toString());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
