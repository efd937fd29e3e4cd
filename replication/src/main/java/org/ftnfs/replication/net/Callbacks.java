package org.ftnfs.replication.net;

/** Netty logs an exception and carries on. One from a callback is a broken invariant, so it must get further. */
public final class Callbacks {
    private Callbacks() {}

    /** Hands anything the callback throws to the thread's handler of uncaught exceptions. */
    public static void run(Runnable callback) {
        try {
            callback.run();
        } catch (RuntimeException | Error fault) {
            escalate(fault);
        }
    }

    static void escalate(Throwable fault) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, fault);
    }
}
