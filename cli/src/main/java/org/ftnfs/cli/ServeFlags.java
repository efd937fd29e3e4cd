package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.server.config.Atime;
import org.ftnfs.server.config.ConfigFiles;
import org.ftnfs.server.config.Durability;
import org.ftnfs.server.config.PairOptions;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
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
        if (data == null || listen == null) {
            throw new UsageException("serve needs --data DIR and --listen HOST:PORT, as flags or in --config FILE");
        }
        try {
            ServerOptions.Builder builder = ServerOptions.builder(data, listen)
                    .volume(volume)
                    .admin(admin)
                    .secretFile(secretFile)
                    .maxConnections(maxConnections)
                    .atime(atime)
                    .nfsVersions(nfsVersions == null ? ServerOptions.DEFAULT_NFS_VERSIONS : nfsVersions)
                    .snapshots(snapshots)
                    .udp(udp)
                    .portmap(portmap)
                    .sizeBytes(sizeBytes)
                    .cacheBytes(cacheBytes)
                    .flushInterval(flushInterval)
                    .acceptedLoss(acceptLoss)
                    .mirror(mirror.options())
                    .security(security.options())
                    .pair(pairOptions());
            if (memoryLog != null) {
                builder.memoryLog(memoryLog.equals("off") ? null : Path.of(memoryLog));
            }
            if (!exports.isEmpty()) {
                builder.exports(ConfigFiles.readRules(exports).resolved());
            }
            return builder.build();
        } catch (IllegalArgumentException | StartupException e) {
            throw new UsageException(e);
        }
    }

    private @Nullable PairOptions pairOptions() {
        boolean secretIsForPair = secretFile != null && admin == null;
        if (link == null && peers.isEmpty() && arbiter == null && !secretIsForPair && !failover.isGiven()) {
            return null;
        }
        if (link == null || peers.isEmpty() || arbiter == null || secretFile == null) {
            String missing = (link == null ? " --link" : "")
                    + (peers.isEmpty() ? " --peer" : "")
                    + (arbiter == null ? " --arbiter" : "")
                    + (secretFile == null ? " --secret-file" : "");
            throw new UsageException("a node of a pair also needs" + missing
                    + "; a single server takes only --secret-file, with --admin");
        }
        return PairOptions.builder(link, peers, failover.arbiter(arbiter), secretFile)
                .linkTls(failover.linkTls)
                .device(failover.device)
                .takeoverCommand(failover.takeoverCommand)
                .failureTimeout(failureTimeout)
                .durability(durability)
                .build();
    }
}
