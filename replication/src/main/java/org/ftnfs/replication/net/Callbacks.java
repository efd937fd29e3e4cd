package org.ftnfs.replication.net;

import java.io.IOException;
import java.nio.channels.NotYetConnectedException;

/**
 * Runs callbacks so that their exceptions stop the node. Netty would log an exception and carry on, but one from a
 * callback means that an invariant is broken.
 */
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
