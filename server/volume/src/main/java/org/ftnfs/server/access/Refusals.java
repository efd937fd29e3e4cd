package org.ftnfs.server.access;

import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs why clients are refused: each reason once an hour for each client, and a bounded number of lines in all. */
@API(status = API.Status.INTERNAL)
public final class Refusals {
    private static final Logger LOG = LoggerFactory.getLogger(Refusals.class);
    private static final int MAX_LINES = 1024;
    private static final long PERIOD_NANOS = Duration.ofHours(1).toNanos();

    private final LongSupplier nanoClock;
    private final Set<String> logged = new HashSet<>();
    private long periodStartNanos;

    public Refusals(LongSupplier nanoClock) {
        this.nanoClock = nanoClock;
        periodStartNanos = nanoClock.getAsLong();
    }

    /** The reason must be safe to print. */
    public void log(InetSocketAddress client, String reason) {
        if (nanoClock.getAsLong() - periodStartNanos > PERIOD_NANOS) {
            forget();
        }
        String line = "Refused " + NetUtil.toAddressString(client.getAddress()) + ": " + reason;
        if (logged.size() < MAX_LINES && logged.add(line)) {
            LOG.warn("{}", line);
        }
    }

    void forget() {
        logged.clear();
        periodStartNanos = nanoClock.getAsLong();
    }
}
