package org.ftnfs.replication.net;

import java.io.IOException;
import java.nio.channels.NotYetConnectedException;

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

    /** Netty's epoll transport reports ENOTCONN, as from a socket whose route has gone, with an unchecked exception. */
    static void escalateUnlessOfSocket(Throwable fault) {
        if (!(fault instanceof IOException || fault instanceof NotYetConnectedException)) {
            escalate(fault);
        }
    }

    static void escalate(Throwable fault) {
        Thread thread = Thread.currentThread();
        thread.getUncaughtExceptionHandler().uncaughtException(thread, fault);
    }
}
