package org.ftnfs.bench.load;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.locks.LockSupport;

/** Runs one client's operations for a while, either back to back or on a schedule that ignores the replies. */
final class Pace {
    private Pace() {}

    static void flatOut(Client client, Workload.Operation operation, long endNanos) throws IOException {
        long before = System.nanoTime();
        while (before - endNanos < 0) {
            operation.run();
            long after = System.nanoTime();
            client.tally.addOperation(after - before);
            before = after;
        }
    }

    /**
     * Operations fall due at random, as from many independent users. Each is timed from when it was due, so a stall
     * counts against all that queued behind it.
     */
    static void offered(Client client, Workload.Operation operation, double perSecond, long startNanos, long endNanos)
            throws IOException {
        removeTimerSlack();
        long due = startNanos;
        while (true) {
            due += (long) (client.random.nextExponential() * 1e9 / perSecond);
            if (due - endNanos >= 0) {
                sleepUntil(endNanos);
                return;
            }
            long now = sleepUntil(due);
            if (now - endNanos >= 0) {
                client.tally.addOverdue(now - due);
            } else {
                client.lateNanos = now - due;
                operation.run();
                client.tally.addOperation(System.nanoTime() - due);
            }
        }
    }

    private static long sleepUntil(long nanos) throws InterruptedIOException {
        long now = System.nanoTime();
        while (now - nanos < 0) {
            if (Thread.currentThread().isInterrupted()) {
                throw new InterruptedIOException("the run was stopped");
            }
            LockSupport.parkNanos(nanos - now);
            now = System.nanoTime();
        }
        return now;
    }

    /**
     * Removes the thread's timer slack, and returns whether it could. Linux lets a sleep run 50 µs over, which would be
     * charged to the server.
     */
    private static boolean removeTimerSlack() {
        try {
            Path thread = Files.readSymbolicLink(Path.of("/proc/thread-self")).getFileName();
            Files.writeString(Path.of("/proc").resolve(thread).resolve("timerslack_ns"), "1");
            return true;
        } catch (IOException e) {
            return false;
        }
    }
}
