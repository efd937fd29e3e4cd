package org.ftnfs.cli;

import java.io.IOException;
import java.io.OutputStream;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.ftnfs.drill.lab.ManagedProcess;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.SecretWatcher;

/** Runs a service until it ends by itself, or until SIGTERM or SIGINT stops it gracefully. */
final class Foreground {
    /**
     * @param stop blocks until the service has ended
     * @param awaitExit blocks until the service has ended, and gives the exit status
     */
    record Service(AutoCloseable stop, Callable<Integer> awaitExit) {}

    private Foreground() {}

    /** Runs the service, and meanwhile takes up changes of the secret's file. */
    static int runWatching(Secret secret, Callable<Service> start) throws Exception {
        SecretWatcher watcher = new SecretWatcher(secret);
        try (watcher) {
            return run(start);
        }
    }

    static int run(Callable<Service> start) throws Exception {
        CompletableFuture<Optional<Service>> started = new CompletableFuture<>();
        // The hook comes first, so that a signal during the start waits for it and then stops cleanly.
        Thread onSignal = new Thread(() -> started.join().ifPresent(Foreground::stopAndHalt), "stop");
        Runtime.getRuntime().addShutdownHook(onSignal);
        if (System.getenv(ManagedProcess.STOP_WITH_PARENT_VARIABLE) != null) {
            watchParent();
        }
        try {
            Service service = start.call();
            started.complete(Optional.of(service));
            return service.awaitExit().call();
        } finally {
            started.complete(Optional.empty());
            withdraw(onSignal);
        }
    }

    // Only a halt can replace the status of 128 plus the signal, which service managers take for a failure.
    private static void stopAndHalt(Service service) {
        int status = ExitStatus.FAULT;
        try {
            service.stop().close();
            status = service.awaitExit().call();
        } catch (Exception e) {
            System.err.println("ftnfs: " + e.getMessage());
        }
        Logging.flush();
        Runtime.getRuntime().halt(status);
    }

    private static boolean withdraw(Thread hook) {
        try {
            return Runtime.getRuntime().removeShutdownHook(hook);
        } catch (IllegalStateException hookIsRunning) {
            return false;
        }
    }

    // The kernel closes the pipe however the parent ends, even by SIGKILL.
    private static void watchParent() {
        Thread watcher = new Thread(
                () -> {
                    int status = ExitStatus.FINE;
                    try {
                        System.in.transferTo(OutputStream.nullOutputStream());
                    } catch (IOException e) {
                        status = ExitStatus.FAULT;
                    }
                    System.exit(status);
                },
                "watch-parent");
        watcher.setDaemon(true);
        watcher.start();
    }
}
