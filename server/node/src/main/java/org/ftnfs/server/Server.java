package org.ftnfs.server;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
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

    private final Parts parts;
    private final CompletableFuture<Integer> exit;
    private boolean stopping;

    private Server(Parts parts, CompletableFuture<Integer> exit) {
        this.parts = parts;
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
        Parts parts = new Startup(options, thread, diskFault::complete).assemble();
        Server server = new Server(parts, exit);
        diskFault.thenAcceptAsync(server::onDiskFault, thread);
        thread.execute(server::run);
        if (options.pair() != null) {
            Warmup.start();
        }
        return server;
    }

    /** Hands over if it can, puts all that it holds on the disk, and returns when that is done. */
    public void stop() {
        parts.thread().execute(() -> {
            if (!stopping) {
                stopping = true;
                warnIfServiceEnds();
                parts.operator().afterPreparing(this::stopVolume);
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

    /** The same for several files, or directories of them. */
    public void reloadExportsFrom(List<Path> sources) {
        if (sources.isEmpty()) {
            LOG.warn("There is nothing to reload, because the node was started without --exports");
        } else {
            parts.exports().reload(sources);
        }
    }

    /** Blocks until the node has ended, and gives its exit status. After a fault the process must end. */
    public int awaitExit() {
        return exit.join();
    }

    private void run() {
        parts.thread().spinWhile(parts.volume()::isLeading);
        parts.volume().start(parts.port());
        parts.port().start();
        parts.exports().start();
        parts.thread().every(TICK_MILLIS, parts.volume()::tick);
        parts.thread().every(1_000, new HungDisk(parts.volume(), parts.disk()::secondsHung, this::onDiskFault)::poll);
    }

    private void warnIfServiceEnds() {
        NodeStatus status = parts.volume().status();
        if (status.isReplicated() && !status.isProtected()) {
            LOG.warn(
                    "Stopping although the pair is not protected. Clients will wait until the other "
                            + "node can go on alone, or this one is back. {}",
                    status.detail());
        }
    }

    private void stopVolume() {
        CompletableFuture<?> drained = parts.port().close();
        parts.volume()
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
        CompletableFuture<?> drained = parts.port().close();
        parts.volume().leave();
        drained.thenRun(() -> exit.complete(FAULT));
    }

    private synchronized void release() {
        if (parts.thread().loop().isShuttingDown()) {
            return;
        }
        try {
            boolean idle = parts.driver().halt(HALT_MILLIS);
            parts.port().unregister();
            if (parts.admin() != null) {
                parts.admin().close();
            }
            if (parts.network() != null) {
                parts.network().close();
            }
            parts.thread().shutDown();
            if (idle) {
                parts.volume().close();
                parts.disk().close();
            }
        } catch (IOException e) {
            LOG.warn("Could not close the data directory: {}", e.toString());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
