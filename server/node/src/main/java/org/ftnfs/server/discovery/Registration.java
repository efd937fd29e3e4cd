package org.ftnfs.server.discovery;

import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.ftnfs.protocol.portmap.Mapping;
import org.ftnfs.protocol.portmap.Rpcbind;
import org.ftnfs.replication.net.DistinctWarnings;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the node's programs listed with the machine's rpcbind, also when that restarts. It has a thread of its own. */
final class Registration {
    private static final Logger LOG = LoggerFactory.getLogger(Registration.class);
    private static final Duration REFRESH_INTERVAL = Duration.ofSeconds(2);
    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(2);

    private final List<Mapping> mappings;
    private final String advice;
    private final boolean removesAtStop;
    private final DistinctWarnings warnings = new DistinctWarnings(Registration.class);
    private final CountDownLatch stopRequested = new CountDownLatch(1);
    private final Thread thread = new Thread(this::run, "rpcbind");

    /** @param advice what clients must do while the programs are not listed */
    Registration(List<Mapping> mappings, String advice, boolean removesAtStop) {
        this.mappings = mappings;
        this.advice = advice;
        this.removesAtStop = removesAtStop;
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    /** Blocks for a moment at most. */
    void stop() throws InterruptedException {
        stopRequested.countDown();
        thread.join(STOP_TIMEOUT.toMillis());
        thread.interrupt();
    }

    private void run() {
        try {
            do {
                refresh();
            } while (!stopRequested.await(REFRESH_INTERVAL.toMillis(), TimeUnit.MILLISECONDS));
            if (removesAtStop) {
                remove();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void refresh() {
        try (Rpcbind rpcbind = new Rpcbind()) {
            List<Mapping> listed = rpcbind.list();
            List<Mapping> missing =
                    mappings.stream().filter(each -> !listed.contains(each)).toList();
            List<Mapping> others = listed.stream()
                    .filter(each -> missing.stream().anyMatch(each::isSameService))
                    .toList();
            // All or nothing, or clients would take one server's handles to another.
            Optional<Mapping> live =
                    others.stream().filter(each -> isTaken(each.port())).findFirst();
            if (live.isPresent()) {
                throw new IOException("it lists program " + live.get().program() + " of another server, on port "
                        + live.get().port());
            }
            replace(rpcbind, others, missing);
        } catch (IOException e) {
            warnings.warn("Cannot register with rpcbind (" + e.getMessage() + "). " + advice);
        }
    }

    private void replace(Rpcbind rpcbind, List<Mapping> stale, List<Mapping> missing) throws IOException {
        for (Mapping mapping : stale) {
            if (!rpcbind.remove(mapping)) {
                throw new IOException("another user left program " + mapping.program()
                        + " listed; remove it with 'rpcinfo -d " + mapping.program() + " " + mapping.version() + "'");
            }
        }
        for (Mapping mapping : missing) {
            // The other node may have been quicker.
            if (!rpcbind.add(mapping) && !rpcbind.list().contains(mapping)) {
                throw new IOException("it refuses program " + mapping.program());
            }
        }
        if (!missing.isEmpty()) {
            warnings.clear();
            LOG.info("Registered with rpcbind");
        }
    }

    private void remove() {
        try (Rpcbind rpcbind = new Rpcbind()) {
            for (Mapping mapping : rpcbind.list()) {
                if (mappings.contains(mapping)) {
                    rpcbind.remove(mapping);
                }
            }
        } catch (IOException e) {
            LOG.debug("Cannot unregister from rpcbind: {}", e.getMessage());
        }
    }

    /** A port that this user may not bind counts as taken. */
    private static boolean isTaken(int port) {
        try (ServerSocket socket = new ServerSocket()) {
            socket.bind(new InetSocketAddress(port));
            return false;
        } catch (IOException | IllegalArgumentException e) {
            return e instanceof BindException;
        }
    }
}
