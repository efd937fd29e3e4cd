package org.ftnfs.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.offline.MemoryLogFlush;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.admin.NodeStatus;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;

/** Supervises the three processes of {@code ftnfs local}, from one thread. */
final class LocalPair {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
    /** Long enough to watch the survivor serve alone. */
    private static final Duration RESTART_DELAY = Duration.ofSeconds(5);
    /** A process that fails this soon after its start would only fail again. */
    private static final Duration SETTLING_TIME = Duration.ofSeconds(15);

    private final LocalLayout layout;
    private final LocalNarrator narrator;
    private final PrintWriter err;
    /** The nodes, then the witness. */
    private final List<ChildProcess> children = new ArrayList<>();

    private final Map<ChildProcess, Long> restartAtNs = new HashMap<>();
    private final CountDownLatch stopRequested = new CountDownLatch(1);
    private final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

    private LocalPair(LocalLayout layout, CommandLine commandLine) {
        this.layout = layout;
        narrator = new LocalNarrator(layout, commandLine.getOut());
        err = commandLine.getErr();
    }

    static LocalPair start(LocalLayout layout, List<String> serveOptions, CommandLine commandLine) throws IOException {
        LocalPair pair = new LocalPair(layout, commandLine);
        for (int node = 0; node < LocalLayout.NODES; node++) {
            List<String> arguments = new ArrayList<>(layout.nodeArguments(node));
            arguments.addAll(serveOptions);
            pair.launch(LocalLayout.nameOf(node), arguments);
        }
        pair.launch("witness", layout.witnessArguments());
        pair.narrator.starting();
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

    private void launch(String name, List<String> arguments) throws IOException {
        children.add(new ChildProcess(name, arguments, layout.logOf(name)));
    }

    private void run() {
        int status = ExitStatus.FAULT;
        try {
            boolean fine = superviseUntilStopped();
            if (stopChildren() && fine) {
                narrator.stopped();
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
                for (ChildProcess child : children) {
                    reviveIfEnded(child);
                }
                for (int node = 0; node < LocalLayout.NODES; node++) {
                    narrator.observe(children.get(node), statusOf(node));
                }
            }
            return true;
        } catch (IOException e) {
            err.println("ftnfs: " + e.getMessage());
            return false;
        }
    }

    private void reviveIfEnded(ChildProcess child) throws IOException {
        if (child.isAlive() || stopRequested.getCount() == 0) {
            return;
        }
        Long dueNs = restartAtNs.get(child);
        if (dueNs == null) {
            boolean failed = child.exitStatus() == ExitStatus.FAULT || child.exitStatus() == ExitStatus.USAGE;
            if (failed && child.age().compareTo(SETTLING_TIME) < 0) {
                throw new IOException(child.name() + " cannot run: " + child.lastWords());
            }
            narrator.ended(child, failed, RESTART_DELAY);
            restartAtNs.put(child, System.nanoTime() + RESTART_DELAY.toNanos());
        } else if (System.nanoTime() - dueNs >= 0) {
            restartAtNs.remove(child);
            child.restart();
            narrator.restarted(child);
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
        boolean nodesStopped = stopAll(children.subList(0, LocalLayout.NODES));
        flushKilledNodes();
        return stopAll(children.subList(LocalLayout.NODES, children.size())) && nodesStopped;
    }

    /** Nothing may stay in the machine's memory once the command has ended. */
    private void flushKilledNodes() {
        for (int node = 0; node < LocalLayout.NODES; node++) {
            ChildProcess child = children.get(node);
            try {
                if (child.exitStatus() != ExitStatus.FINE && child.exitStatus() != ExitStatus.USAGE) {
                    MemoryLogFlush.run(layout.directory().resolve(child.name()));
                }
            } catch (IOException | DataDirectory.Refused e) {
                err.println("ftnfs: the memory log of " + child.name() + " stays: " + e.getMessage());
            }
        }
    }

    private boolean stopAll(List<ChildProcess> group) throws InterruptedException {
        group.forEach(ChildProcess::askToStop);
        boolean graceful = true;
        for (ChildProcess child : group) {
            if (!child.awaitStop()) {
                err.println(
                        "ftnfs: " + child.name() + " did not stop and was killed; see " + layout.logOf(child.name()));
                graceful = false;
            }
        }
        return graceful;
    }
}
