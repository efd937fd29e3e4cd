package org.ftnfs.server.config;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.snapshot.SnapshotSchedule;
import org.ftnfs.text.Quantities;
import org.jspecify.annotations.Nullable;

/** One node's settings. The builder refuses a bad value with an {@link IllegalArgumentException} naming the flag. */
public final class ServerOptions {
    public static final int NFS_PORT = 2049;
    public static final String DEFAULT_VOLUME = "default";
    public static final long NO_SIZE = Long.MAX_VALUE;
    public static final long DEFAULT_CACHE_BYTES = 512L << 20;
    public static final long MIN_CACHE_BYTES = 8L << 20;
    public static final Duration DEFAULT_FLUSH_INTERVAL = Duration.ofSeconds(5);

    @API(status = API.Status.INTERNAL)
    public static final Set<NfsVersion> DEFAULT_NFS_VERSIONS = Set.of(NfsVersion.values());

    @API(status = API.Status.INTERNAL)
    public static final Duration DEFAULT_SCRUB_INTERVAL = Duration.ofDays(7);

    private static final int MOST_CONNECTIONS = 1_000_000;
    private static final long MIN_SIZE_BYTES = 8L << 20;
    private static final long MAX_CACHE_BYTES = 1L << 40;
    private static final Duration MIN_FLUSH_INTERVAL = Duration.ofMillis(10);
    private static final Duration MAX_FLUSH_INTERVAL = Duration.ofHours(1);
    private static final Duration MIN_SCRUB_INTERVAL = Duration.ofSeconds(1);
    private static final Duration MAX_SCRUB_INTERVAL = Duration.ofDays(366);
    private static final Pattern VOLUME_NAME = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

    private final Path data;
    private final InetSocketAddress listen;
    private final String volume;
    private final @Nullable InetSocketAddress admin;
    private final @Nullable Path singleSecretFile;
    private final long sizeBytes;
    private final long cacheBytes;
    private final Duration flushInterval;
    private final @Nullable Path memoryLog;
    private final @Nullable String acceptedLoss;
    private final Exports exports;
    private final int maxConnections;
    private final Atime atime;
    private final Set<NfsVersion> nfsVersions;
    private final SnapshotSchedule snapshots;
    private final Duration scrubInterval;
    private final boolean udp;
    private final boolean portmap;
    private final @Nullable PairOptions pair;
    private final @Nullable MirrorOptions mirror;
    private final SecurityOptions security;

    private ServerOptions(Builder builder) {
        data = builder.data;
        listen = builder.listen;
        volume = builder.volume;
        admin = builder.admin;
        singleSecretFile = builder.singleSecretFile;
        sizeBytes = builder.sizeBytes;
        cacheBytes = builder.cacheBytes;
        flushInterval = builder.flushInterval;
        memoryLog = builder.memoryLog;
        acceptedLoss = builder.acceptedLoss;
        exports = builder.exports;
        maxConnections = builder.maxConnections;
        atime = builder.atime;
        nfsVersions = builder.nfsVersions;
        snapshots = builder.snapshots;
        scrubInterval = builder.scrubInterval;
        udp = builder.udp;
        boolean trial = listen.getAddress().isLoopbackAddress() && listen.getPort() != NFS_PORT;
        portmap = builder.portmap != null ? builder.portmap : !trial;
        pair = builder.pair;
        mirror = builder.mirror;
        security = builder.security;
        if (security.isAdminPrivate() && pair == null && singleSecretFile == null) {
            throw new IllegalArgumentException("--admin-private needs --secret-file");
        }
    }

    public static Builder builder(Path data, InetSocketAddress listen) {
        return new Builder(data, listen);
    }

    public Path data() {
        return data;
    }

    /** Gives the service address, which is for NFS and MOUNT alike. */
    public InetSocketAddress listen() {
        return listen;
    }

    /** Gives the volume's name, which is the key of the arbiter's record. */
    public String volume() {
        return volume;
    }

    /** Gives null for a node without an admin port. */
    public @Nullable InetSocketAddress admin() {
        return admin;
    }

    /** Gives the secret that guards the admin port, which in a pair is the pair's. A single server may lack it. */
    @API(status = API.Status.INTERNAL)
    public @Nullable Path secretFile() {
        return pair == null ? singleSecretFile : pair.secretFile();
    }

    /** Gives the most that the volume may hold, or {@link #NO_SIZE}. */
    public long sizeBytes() {
        return sizeBytes;
    }

    public long cacheBytes() {
        return cacheBytes;
    }

    public Duration flushInterval() {
        return flushInterval;
    }

    /** Gives the directory for the memory log, or null if the node keeps none. */
    public @Nullable Path memoryLog() {
        return memoryLog;
    }

    /** Gives the id of the one loss of data that the operator has accepted, so that the node starts in spite of it. */
    public @Nullable String acceptedLoss() {
        return acceptedLoss;
    }

    public Exports exports() {
        return exports;
    }

    /** The limit on open files may allow fewer. */
    public int maxConnections() {
        return maxConnections;
    }

    public Atime atime() {
        return atime;
    }

    @API(status = API.Status.INTERNAL)
    public Set<NfsVersion> nfsVersions() {
        return nfsVersions;
    }

    @API(status = API.Status.INTERNAL)
    public SnapshotSchedule snapshots() {
        return snapshots;
    }

    /** Gives zero if scrubs are not scheduled. */
    @API(status = API.Status.INTERNAL)
    public Duration scrubInterval() {
        return scrubInterval;
    }

    public boolean udp() {
        return udp;
    }

    /** Tells whether clients can ask port 111 for the node's port. */
    public boolean portmap() {
        return portmap;
    }

    /** Gives null for a single server. */
    public @Nullable PairOptions pair() {
        return pair;
    }

    /** Gives null for a node that neither follows a source nor takes mirrors. */
    @API(status = API.Status.INTERNAL)
    public @Nullable MirrorOptions mirror() {
        return mirror;
    }

    @API(status = API.Status.INTERNAL)
    public SecurityOptions security() {
        return security;
    }

    public static final class Builder {
        private final Path data;
        private final InetSocketAddress listen;
        private String volume = DEFAULT_VOLUME;
        private @Nullable InetSocketAddress admin;
        private @Nullable Path singleSecretFile;
        private long sizeBytes = NO_SIZE;
        private long cacheBytes = DEFAULT_CACHE_BYTES;
        private Duration flushInterval = DEFAULT_FLUSH_INTERVAL;
        private @Nullable Path memoryLog = MemoryLogFile.DEFAULT_PLACE;
        private @Nullable String acceptedLoss;
        private Exports exports = Exports.loopbackOnly();
        private int maxConnections = RpcLimits.DEFAULT.connections();
        private Atime atime = Atime.OFF;
        private Set<NfsVersion> nfsVersions = DEFAULT_NFS_VERSIONS;
        private SnapshotSchedule snapshots = SnapshotSchedule.NONE;
        private Duration scrubInterval = DEFAULT_SCRUB_INTERVAL;
        private boolean udp = true;
        private @Nullable Boolean portmap;
        private @Nullable PairOptions pair;
        private @Nullable MirrorOptions mirror;
        private SecurityOptions security = SecurityOptions.NONE;

        private Builder(Path data, InetSocketAddress listen) {
            this.data = data;
            this.listen = listen;
        }

        public Builder volume(String volume) {
            if (!VOLUME_NAME.matcher(volume).matches()) {
                throw new IllegalArgumentException(
                        "--volume must be 1 to 64 letters, digits, '.', '_' or '-', starting with a letter or digit");
            }
            this.volume = volume;
            return this;
        }

        public Builder admin(@Nullable InetSocketAddress admin) {
            this.admin = admin;
            return this;
        }

        /** A node of a pair ignores this, and uses the secret in its {@link PairOptions}. */
        @API(status = API.Status.INTERNAL)
        public Builder secretFile(@Nullable Path file) {
            this.singleSecretFile = file;
            return this;
        }

        public Builder sizeBytes(long sizeBytes) {
            if (sizeBytes < MIN_SIZE_BYTES) {
                throw new IllegalArgumentException("--size must be at least 8M; leave it out for no cap");
            }
            this.sizeBytes = sizeBytes;
            return this;
        }

        public Builder cacheBytes(long cacheBytes) {
            if (cacheBytes < MIN_CACHE_BYTES || cacheBytes > MAX_CACHE_BYTES) {
                throw new IllegalArgumentException("--cache-size must be between 8M and 1T");
            }
            this.cacheBytes = cacheBytes;
            return this;
        }

        public Builder flushInterval(Duration flushInterval) {
            if (flushInterval.compareTo(MIN_FLUSH_INTERVAL) < 0 || flushInterval.compareTo(MAX_FLUSH_INTERVAL) > 0) {
                throw new IllegalArgumentException("--flush-interval must be between 10ms and 1h");
            }
            this.flushInterval = flushInterval;
            return this;
        }

        /** Null turns the memory log off. */
        public Builder memoryLog(@Nullable Path directory) {
            if (directory != null && !directory.isAbsolute()) {
                throw new IllegalArgumentException("--memory-log must be the absolute path of a directory, or off");
            }
            this.memoryLog = directory == null ? null : directory.normalize();
            return this;
        }

        public Builder acceptedLoss(@Nullable String id) {
            this.acceptedLoss = id;
            return this;
        }

        public Builder exports(Exports exports) {
            this.exports = exports;
            return this;
        }

        public Builder maxConnections(int maxConnections) {
            if (maxConnections < 1 || maxConnections > MOST_CONNECTIONS) {
                throw new IllegalArgumentException("--max-connections must be between 1 and " + MOST_CONNECTIONS);
            }
            this.maxConnections = maxConnections;
            return this;
        }

        public Builder atime(Atime atime) {
            this.atime = atime;
            return this;
        }

        @API(status = API.Status.INTERNAL)
        public Builder nfsVersions(Collection<NfsVersion> versions) {
            if (versions.isEmpty()) {
                throw new IllegalArgumentException("--nfs-versions needs at least one of 3, 4.1 and 4.2");
            }
            this.nfsVersions = Set.copyOf(versions);
            return this;
        }

        /** Takes a schedule such as {@code hourly=24,daily=7}, or {@code off}. */
        public Builder snapshots(String schedule) {
            this.snapshots = SnapshotSchedule.parse(schedule);
            return this;
        }

        /** Takes a time such as {@code 7d}, or {@code off}. */
        @API(status = API.Status.INTERNAL)
        public Builder scrubInterval(String text) {
            Duration interval = Duration.ofNanos(Quantities.nanos(text).orElse(0));
            boolean isInRange =
                    interval.compareTo(MIN_SCRUB_INTERVAL) >= 0 && interval.compareTo(MAX_SCRUB_INTERVAL) <= 0;
            if (!isInRange && !text.strip().equalsIgnoreCase("off")) {
                throw new IllegalArgumentException("--scrub-interval must be a time between 1s and 366d, or off");
            }
            this.scrubInterval = interval;
            return this;
        }

        public Builder udp(boolean udp) {
            this.udp = udp;
            return this;
        }

        /** Null turns it off only on the loopback and off port 2049, so that a trial leaves the machine alone. */
        public Builder portmap(@Nullable Boolean portmap) {
            this.portmap = portmap;
            return this;
        }

        public Builder pair(@Nullable PairOptions pair) {
            this.pair = pair;
            return this;
        }

        @API(status = API.Status.INTERNAL)
        public Builder mirror(@Nullable MirrorOptions mirror) {
            this.mirror = mirror;
            return this;
        }

        @API(status = API.Status.INTERNAL)
        public Builder security(SecurityOptions security) {
            this.security = security;
            return this;
        }

        public ServerOptions build() {
            return new ServerOptions(this);
        }
    }
}
