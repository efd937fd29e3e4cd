package org.ftnfs.server.config;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * A node's settings for the link between a mirror and its source. A bad value is refused with an {@link
 * IllegalArgumentException} that names the flag.
 *
 * @param sources the addresses of the volume to follow, or none
 * @param listen where mirrors of this volume connect, or null if it takes none
 * @param bytesPerSecond the most that the link may carry, or zero for no limit
 */
@API(status = API.Status.INTERNAL)
public record MirrorOptions(
        List<InetSocketAddress> sources,
        @Nullable InetSocketAddress listen,
        Path secretFile,
        Duration interval,
        long bytesPerSecond,
        boolean tls) {
    public static final Duration DEFAULT_INTERVAL = Duration.ofSeconds(60);

    private static final int MAX_SOURCES = 8;
    private static final Duration MIN_INTERVAL = Duration.ofMillis(100);
    private static final Duration MAX_INTERVAL = Duration.ofDays(7);
    private static final long MIN_BYTES_PER_SECOND = 10_000;

    public MirrorOptions {
        sources = List.copyOf(sources);
        if (sources.size() > MAX_SOURCES) {
            throw new IllegalArgumentException("--mirror-of takes at most " + MAX_SOURCES + " addresses");
        }
        if (listen != null && sources.contains(listen)) {
            throw new IllegalArgumentException(
                    "--mirror-of names this node's own --mirror-listen; give it the other site's address");
        }
        if (interval.compareTo(MIN_INTERVAL) < 0 || interval.compareTo(MAX_INTERVAL) > 0) {
            throw new IllegalArgumentException("--mirror-interval must be between 100ms and 168h");
        }
        if (bytesPerSecond != 0 && bytesPerSecond < MIN_BYTES_PER_SECOND) {
            throw new IllegalArgumentException("--mirror-rate must be at least 10K; leave it out for no limit");
        }
    }
}
