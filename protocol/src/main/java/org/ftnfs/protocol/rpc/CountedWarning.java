package org.ftnfs.protocol.rpc;

import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A warning that clients can cause at any rate. The first is logged, and repeats are summed up at growing pauses. */
@SuppressWarnings("FutureReturnValueIgnored") // The summary is never cancelled.
final class CountedWarning {
    private static final long FIRST_PAUSE_SECONDS = 1;
    private static final long LAST_PAUSE_SECONDS = 60;

    private final EventLoop loop;
    private final Logger log;
    private final String text;
    private boolean counting;
    private long repeats;
    private @Nullable InetSocketAddress lastClient;

    CountedWarning(EventLoop loop, Logger log, String text) {
        this.loop = loop;
        this.log = log;
        this.text = text;
    }

    void warn(InetSocketAddress client) {
        if (counting) {
            repeats++;
            lastClient = client;
        } else {
            log.warn("{}: resetting the connection from {}", text, client);
            logRepeatsAfter(FIRST_PAUSE_SECONDS);
        }
    }

    private void logRepeatsAfter(long seconds) {
        counting = !loop.isShuttingDown();
        if (counting) {
            loop.schedule(() -> logRepeats(seconds), seconds, TimeUnit.SECONDS);
        }
    }

    private void logRepeats(long seconds) {
        if (repeats > 0) {
            log.warn("{}: {} more times in {} s, last for {}", text, repeats, seconds, lastClient);
        }
        // Only a long silence ends the counting, so that a slow trickle is counted too.
        counting = repeats > 0 || seconds < LAST_PAUSE_SECONDS;
        repeats = 0;
        if (counting) {
            logRepeatsAfter(Math.min(4 * seconds, LAST_PAUSE_SECONDS));
        }
    }
}
