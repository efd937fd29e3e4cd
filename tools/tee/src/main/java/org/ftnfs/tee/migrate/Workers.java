package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Runs a task, and all the tasks that it adds, on several threads. The first failure ends them all. */
final class Workers {
    private static final int THREADS = 8;
    private static final int MAX_WAITING = 4096;

    interface Task {
        void run() throws IOException;
    }

    /** The work was called off. */
    static final class Cancelled extends InterruptedIOException {
        private static final long serialVersionUID = 1;

        Cancelled() {
            super("the walk was called off");
        }
    }

    private final ThreadPoolExecutor pool = new ThreadPoolExecutor(
            THREADS,
            THREADS,
            0,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING),
            Workers::newThread,
            new ThreadPoolExecutor.CallerRunsPolicy());
    private final BooleanSupplier cancelled;
    private final AtomicLong unfinished = new AtomicLong();
    private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
    private final CompletableFuture<Void> finished = new CompletableFuture<>();

    Workers(BooleanSupplier cancelled) {
        this.cancelled = cancelled;
    }

    /** Call this once. It returns normally only if every task has run to its end. */
    void runAll(Task first) throws IOException {
        add(first);
        finished.join();
        pool.shutdown();
        Throwable cause = failure.get();
        if (cause instanceof IOException expected) {
            throw expected;
        } else if (cause != null) {
            throw new IllegalStateException(cause);
        }
    }

    /** If too many tasks are waiting, the caller runs this one itself. */
    void add(Task task) {
        unfinished.incrementAndGet();
        pool.execute(() -> {
            try {
                checkWanted();
                task.run();
            } catch (IOException | RuntimeException | Error e) {
                failure.compareAndSet(null, e);
            }
            if (unfinished.decrementAndGet() == 0) {
                finished.complete(null);
            }
        });
    }

    /** A long task calls this now and then. */
    void checkWanted() throws Cancelled {
        if (failure.get() != null || cancelled.getAsBoolean()) {
            throw new Cancelled();
        }
    }

    private static Thread newThread(Runnable work) {
        Thread thread = new Thread(work, "walker");
        thread.setDaemon(true);
        return thread;
    }
}
