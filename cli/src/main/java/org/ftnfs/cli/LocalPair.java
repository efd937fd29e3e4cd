package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.drill.lab.ManagedProcess;
import org.ftnfs.drill.lab.PairProcesses;
import org.ftnfs.offline.MemoryLogFlush;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.admin.UpgradeState;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Supervises the three processes of {@code ftnfs local}, from one thread. */
final class LocalPair {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
    /** The delay is long enough to watch the survivor serve alone. */
    private static final Duration RESTART_DELAY = Duration.ofSeconds(5);
    /** A process that fails this soon after its start would only fail again. */
    private static final Duration SETTLING_TIME = Duration.ofSeconds(15);

    private static final Duration STOP_TIMEOUT = Duration.ofSeconds(60);
    private static final long MAX_OLD_LOG_BYTES = 1 << 20;
    private static final String ERROR_PREFIX = "ftnfs: ";

    private final LocalLayout layout;
    private final LocalReporter reporter;
    private final PrintWriter err;
    private final PairProcesses processes;
    private final Map<ManagedProcess, Long> restartAtNs = new HashMap<>();
    private final CountDownLatch stopRequested = new CountDownLatch(1);
    private final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

    private LocalPair(LocalLayout layout, PairProcesses processes, CommandLine commandLine) {
        this.layout = layout;
        this.processes = processes;
        reporter = new LocalReporter(layout, commandLine.getOut());
        err = commandLine.getErr();
    }

    static LocalPair start(LocalLayout layout, List<String> serveOptions, CommandLine commandLine) throws IOException {
        String launcher = System.getProperty(Main.LAUNCHER_PROPERTY);
        if (launcher == null) {
            throw new IOException("cannot start other processes; run this command through bin/ftnfs");
        }
        PairProcesses processes = PairProcesses.of(Path.of(launcher), layout.pair(), serveOptions);
        for (ManagedProcess child : processes.all()) {
            launch(child);
        }
        LocalPair pair = new LocalPair(layout, processes, commandLine);
        pair.reporter.starting();
        new Thread(pair::run, "supervise").start();
        return pair;
    }

    void stop() {
        stopRequested.countDown();
        exitStatus.join();
    }

    int awaitExit() {
        return exitStatus.join();
    }

    /** Sets a long log aside first, so that the logs do not grow with every run. */
    private static void launch(ManagedProcess child) throws IOException {
        Path log = child.log();
        if (Files.exists(log) && Files.size(log) > MAX_OLD_LOG_BYTES) {
            Files.move(log, log.resolveSibling(log.getFileName() + ".old"), StandardCopyOption.REPLACE_EXISTING);
        }
        child.start();
    }

    private void run() {
        int status = ExitStatus.FAULT;
        try {
            boolean fine = superviseUntilStopped();
            if (stopChildren() && fine) {
                reporter.stopped();
                status = ExitStatus.FINE;
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            exitStatus.complete(status);
        }
    }

    private boolean superviseUntilStopped() throws InterruptedException {
        try {
            while (!stopRequested.await(POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) {
                for (ManagedProcess child : processes.all()) {
                    reviveIfEnded(child);
                }
                for (int node = 0; node < LocalLayout.NODES; node++) {
                    int asked = node;
                    reporter.observe(processes.nodes().get(node), statusOf(node), () -> servesNfs4(asked));
                }
            }
            return true;
        } catch (IOException e) {
            err.println("ftnfs: " + e.getMessage());
            return false;
        }
    }

    private void reviveIfEnded(ManagedProcess child) throws IOException {
        if (child.isAlive() || stopRequested.getCount() == 0) {
            return;
        }
        Long dueNs = restartAtNs.get(child);
        if (dueNs == null) {
            boolean failed = child.exitStatus() == ExitStatus.FAULT || child.exitStatus() == ExitStatus.USAGE;
            if (failed && child.age().compareTo(SETTLING_TIME) < 0) {
                throw new IOException(child.name() + " cannot run: " + causeOfEnd(child));
            }
            reporter.ended(child, failed, RESTART_DELAY);
            restartAtNs.put(child, System.nanoTime() + RESTART_DELAY.toNanos());
        } else if (System.nanoTime() - dueNs >= 0) {
            restartAtNs.remove(child);
            launch(child);
            reporter.restarted(child);
        }
    }

    /** Tells why a process has ended, as far as its log shows. */
    private static String causeOfEnd(ManagedProcess child) throws IOException {
        return child.outputOfLatestRun()
                .lines()
                .filter(line -> line.startsWith(ERROR_PREFIX))
                .map(line -> line.substring(ERROR_PREFIX.length()))
                .findFirst()
                .orElse("it ended with status " + child.exitStatus() + "; see " + child.log());
    }

    /** A volume that an earlier release made lacks the feature until it is upgraded. */
    private boolean servesNfs4(int node) {
        try {
            Optional<String> body = new AdminClient(layout.admin(node)).document(UpgradeState.ROUTE);
            return body.isPresent()
                    && Json.parse(body.get(), UpgradeState.class).features().contains(Feature.NFS4.label());
        } catch (IOException notUp) {
            return false;
        }
    }

    private @Nullable NodeStatus statusOf(int node) {
        try {
            return new AdminClient(layout.admin(node)).status();
        } catch (IOException notUp) {
            return null;
        }
    }

    // The witness goes last, because the nodes may need it to stop.
    private boolean stopChildren() throws InterruptedException {
        boolean nodesStopped = stopAll(processes.nodes());
        flushKilledNodes();
        return stopAll(List.of(processes.witness())) && nodesStopped;
    }

    /** Nothing may stay in the machine's memory once the command has ended. */
    private void flushKilledNodes() {
        for (ManagedProcess child : processes.nodes()) {
            try {
                if (child.exitStatus() != ExitStatus.FINE && child.exitStatus() != ExitStatus.USAGE) {
                    MemoryLogFlush.run(layout.pair().dataOf(child.name()));
                }
            } catch (IOException | DataDirectory.Refused e) {
                err.println("ftnfs: the memory log of " + child.name() + " stays: " + e.getMessage());
            }
        }
    }

    private boolean stopAll(List<ManagedProcess> group) throws InterruptedException {
        group.forEach(ManagedProcess::askToStop);
        boolean graceful = true;
        for (ManagedProcess child : group) {
            if (!child.awaitExit(STOP_TIMEOUT)) {
                child.kill();
                err.println("ftnfs: " + child.name() + " did not stop and was killed; see " + child.log());
                graceful = false;
            }
        }
        return graceful;
    }
}
