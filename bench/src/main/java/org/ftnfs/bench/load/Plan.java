package org.ftnfs.bench.load;

import java.time.Duration;
import java.util.List;
import org.ftnfs.protocol.nfs.Stability;

/**
 * What to measure. A bad value is refused with an {@link IllegalArgumentException} that names its flag.
 *
 * @param loads calls a second to offer in the mix; if empty, shares of what the server turns out to manage
 * @param sizes bytes in each read or write
 * @param stability of first writes and overwrites
 * @param warmUp before the first run of each workload
 */
public record Plan(
        List<Workload> workloads,
        int clients,
        List<Integer> loads,
        List<Long> sizes,
        Stability stability,
        Duration warmUp,
        Duration duration,
        boolean keepsFiles) {
    static final int MAX_TRANSFER_BYTES = 1 << 20;

    /** Unstable writes are committed after this much. */
    static final int COMMIT_BYTES = 16 << 20;

    private static final int MAX_CLIENTS = 1024;
    private static final int MAX_LOAD = 10_000_000;
    private static final Duration MIN_DURATION = Duration.ofMillis(50);
    private static final Duration MAX_DURATION = Duration.ofHours(1);

    public Plan {
        require(clients >= 1 && clients <= MAX_CLIENTS, "--clients must be from 1 to 1024");
        require(loads.stream().allMatch(load -> load >= 1 && load <= MAX_LOAD), "--loads must be from 1 to 10000000");
        require(
                sizes.stream().allMatch(size -> size >= 1 && size <= MAX_TRANSFER_BYTES),
                "--sizes must be from 1 byte to 1M");
        require(warmUp.compareTo(MAX_DURATION) <= 0, "--warm-up must be at most 1h");
        require(
                duration.compareTo(MIN_DURATION) >= 0 && duration.compareTo(MAX_DURATION) <= 0,
                "--duration must be from 50ms to 1h");
    }

    private static void require(boolean condition, String message) {
        if (!condition) {
            throw new IllegalArgumentException(message);
        }
    }
}
