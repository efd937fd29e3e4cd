package org.ftnfs.cli;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.server.config.Atime;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.Durability;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.text.Quantities;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of {@code serve}, which are also the keys of a configuration file. */
final class ServeFlags {
    @Option(
            names = ConfigFile.FLAG,
            paramLabel = "FILE",
            description = "TOML file whose keys are these flags. A flag overrides its key.")
    @Nullable
    Path config;

    @Option(names = "--data", paramLabel = "DIR", description = "This node's data; created if missing. Required.")
    @Nullable
    Path data;

    @Option(
            names = "--listen",
            paramLabel = "HOST:PORT",
            description = "Address for NFS and MOUNT; the same on both nodes. Required.")
    @Nullable
    InetSocketAddress listen;

    @Option(
            names = "--exports",
            paramLabel = "FILE",
            description = "Who may mount: a file in exports(5) syntax, or a directory of *.exports; may be repeated. "
                    + "Default: only this machine, read-write.")
    List<Path> exports = new ArrayList<>();

    @Option(
            names = "--nfs-versions",
            paramLabel = "VERSION",
            split = ",",
            converter = Converters.Version.class,
            description = "The versions of NFS to serve. Default: 3,4.1,4.2.")
    @Nullable
    List<NfsVersion> nfsVersions;

    @Option(names = "--udp", arity = "1", paramLabel = "true|false", description = "Also serve UDP. Default: true.")
    boolean udp = true;

    @Option(
            names = "--portmap",
            arity = "1",
            paramLabel = "true|false",
            description = "Register with rpcbind, or else answer on port 111. "
                    + "Default: true, except on the loopback with a port other than 2049.")
    @Nullable
    Boolean portmap;

    @Option(
            names = "--max-connections",
            paramLabel = "N",
            description = "TCP connections of clients, as far as open files allow. Default: 16384.")
    int maxConnections = RpcLimits.DEFAULT.connections();

    @Option(
            names = "--atime",
            paramLabel = "off|relative",
            description = "Whether reads renew access times, as relatime does. Default: off.")
    Atime atime = Atime.OFF;

    @Option(
            names = "--snapshots",
            paramLabel = "SCHEDULE",
            description = "Snapshots to take and keep, such as hourly=24,daily=7,weekly=4,monthly=12. Default: off.")
    String snapshots = "off";

    @Option(
            names = "--scrub-interval",
            paramLabel = "TIME|off",
            description = "Time from the end of one scrub to the start of the next. Default: 7d.")
    String scrubInterval = Quantities.time(ServerOptions.DEFAULT_SCRUB_INTERVAL);

    @Option(names = "--admin", paramLabel = "HOST:PORT", description = "Address of the HTTP admin port. Default: none.")
    @Nullable
    InetSocketAddress admin;

    @Option(
            names = "--volume",
            paramLabel = "NAME",
            description = "The volume's name at the arbiter. Default: default.")
    String volume = ServerOptions.DEFAULT_VOLUME;

    @Option(
            names = "--size",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "The most that the volume may hold. Default: what its disks take.")
    long sizeBytes = ServerOptions.NO_SIZE;

    @Option(
            names = "--cache-size",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "Memory for file data, outside the heap. Default: 512M.")
    long cacheBytes = ServerOptions.DEFAULT_CACHE_BYTES;

    @Option(
            names = "--flush-interval",
            paramLabel = "TIME",
            description = "Age at which changes start going to disk. Default: 5s.")
    Duration flushInterval = ServerOptions.DEFAULT_FLUSH_INTERVAL;

    @Option(
            names = "--memory-log",
            paramLabel = "DIR|off",
            description = "A directory on a tmpfs, where changes outlive a killed node. Default: /dev/shm.")
    @Nullable
    String memoryLog;

    @Option(
            names = "--accept-loss",
            paramLabel = "ID",
            description = "Start without the changes that a refused start named by this id.")
    @Nullable
    String acceptLoss;

    @Option(names = "--link", paramLabel = "HOST:PORT", description = "Where this node listens for the other.")
    @Nullable
    InetSocketAddress link;

    @Option(
            names = "--peer",
            paramLabel = "HOST:PORT",
            converter = Converters.Partner.class,
            description = "The other node's --link; repeat it for a second path.")
    List<InetSocketAddress> peers = new ArrayList<>();

    @Option(
            names = "--arbiter",
            paramLabel = "HOST:PORT",
            description = "The witness's --listen, etcd://HOST:PORT, or none.")
    @Nullable
    String arbiter;

    @Mixin
    FailoverFlags failover = new FailoverFlags();

    @Option(
            names = "--secret-file",
            paramLabel = "FILE",
            description = "The secret of both nodes and the witness, or of a single server's --admin.")
    @Nullable
    Path secretFile;

    @Option(
            names = "--failure-timeout",
            paramLabel = "TIME",
            description = "Silence after which a node gives up on the other. Default: 500ms.")
    Duration failureTimeout = PairOptions.DEFAULT_FAILURE_TIMEOUT;

    @Option(
            names = "--durability",
            paramLabel = "memory|disk",
            description = "Where both nodes hold a change before it is acknowledged. Default: memory.")
    Durability durability = Durability.MEMORY;

    @Mixin
    MirrorFlags mirror = new MirrorFlags();

    @Mixin
    SecurityFlags security = new SecurityFlags();

    ServerOptions options() {
        return Objects.requireNonNull(options(Mistakes.fatal(), Mistakes.fatal()));
    }

    /** Goes on without each setting that is refused. Gives null if too little is left to describe a node. */
    @Nullable
    ServerOptions options(Mistakes inSettings, Mistakes inExports) {
        if ((data == null && !inSettings.wasDropped("--data"))
                || (listen == null && !inSettings.wasDropped("--listen"))) {
            inSettings.add(
                    new UsageException("serve needs --data DIR and --listen HOST:PORT, as flags or in --config FILE"));
        }
        // The stand-ins only let the other settings be checked.
        ServerOptions.Builder builder = ServerOptions.builder(
                        Objects.requireNonNullElse(data, Path.of("")),
                        Objects.requireNonNullElse(listen, new InetSocketAddress(InetAddress.getLoopbackAddress(), 0)))
                .admin(admin)
                .secretFile(secretFile)
                .atime(atime)
                .udp(udp)
                .portmap(portmap)
                .acceptedLoss(acceptLoss);
        inSettings.attempt(() -> builder.volume(volume));
        inSettings.attempt(() -> builder.maxConnections(maxConnections));
        inSettings.attempt(
                () -> builder.nfsVersions(nfsVersions == null ? ServerOptions.DEFAULT_NFS_VERSIONS : nfsVersions));
        inSettings.attempt(() -> builder.snapshots(snapshots));
        inSettings.attempt(() -> builder.scrubInterval(scrubInterval));
        inSettings.attempt(() -> builder.sizeBytes(sizeBytes));
        inSettings.attempt(() -> builder.cacheBytes(cacheBytes));
        inSettings.attempt(() -> builder.flushInterval(flushInterval));
        inSettings.attempt(() -> builder.mirror(mirror.options()));
        inSettings.attempt(() -> builder.security(security.options()));
        inSettings.attempt(() -> builder.pair(pairOptions(inSettings)));
        String place = memoryLog;
        if (place != null) {
            inSettings.attempt(() -> builder.memoryLog(place.equals("off") ? null : Path.of(place)));
        }
        if (!exports.isEmpty()) {
            builder.exports(ConfigFiles.readRules(exports, mistake -> inExports.add(new UsageException(mistake)))
                    .resolved());
        }
        ServerOptions options = inSettings.attempt(builder::build);
        return data == null ? null : options;
    }

    boolean isForPair() {
        boolean secretIsForPair = secretFile != null && admin == null;
        return link != null || !peers.isEmpty() || arbiter != null || secretIsForPair || failover.isGiven();
    }

    private @Nullable PairOptions pairOptions(Mistakes mistakes) {
        if (!isForPair()) {
            return null;
        }
        if (link == null || peers.isEmpty() || arbiter == null || secretFile == null) {
            String missing = Stream.of(
                            link == null ? "--link" : "",
                            peers.isEmpty() ? "--peer" : "",
                            arbiter == null ? "--arbiter" : "",
                            secretFile == null ? "--secret-file" : "")
                    .filter(flag -> !flag.isEmpty() && !mistakes.wasDropped(flag))
                    .collect(Collectors.joining(" "));
            if (missing.isEmpty()) {
                return null;
            }
            throw new UsageException("a node of a pair also needs " + missing
                    + "; a single server takes only --secret-file, with --admin");
        }
        PairOptions.Builder pair = PairOptions.builder(link, peers, failover.arbiter(arbiter), secretFile)
                .arbiterFlag(arbiter)
                .etcdTls(failover.etcdTls())
                .linkTls(failover.linkTls)
                .device(failover.device)
                .durability(durability);
        mistakes.attempt(() -> pair.takeoverCommand(failover.takeoverCommand));
        mistakes.attempt(() -> pair.failureTimeout(failureTimeout));
        return pair.build();
    }
}
