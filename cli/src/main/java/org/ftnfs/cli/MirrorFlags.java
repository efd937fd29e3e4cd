package org.ftnfs.cli;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.ftnfs.server.config.MirrorOptions;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of {@code serve} that make a volume a mirror, or the source of one. */
final class MirrorFlags {
    @Option(
            names = "--mirror-of",
            paramLabel = "HOST:PORT",
            converter = Converters.Partner.class,
            description = "Follow the volume with this --mirror-listen, read-only; repeat it for its other node.")
    List<InetSocketAddress> sources = new ArrayList<>();

    @Option(
            names = "--mirror-listen",
            paramLabel = "HOST:PORT",
            description = "Where this node listens for mirrors of its volume. Default: none.")
    @Nullable
    InetSocketAddress listen;

    @Option(
            names = "--mirror-secret-file",
            paramLabel = "FILE",
            description = "The secret of a source and its mirrors. It must differ from --secret-file.")
    @Nullable
    Path secretFile;

    @Option(
            names = "--mirror-interval",
            paramLabel = "TIME",
            description = "How often a mirror asks for what has changed. Default: 60s.")
    @Nullable
    Duration interval;

    @Option(
            names = "--mirror-rate",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "Bytes a second that each mirror may be sent. Default: no limit.")
    long bytesPerSecond;

    @Option(names = "--mirror-tls", description = "Encrypt the connections between a source and its mirrors.")
    boolean tls;

    /** Gives null for a node that neither follows a source nor takes mirrors. */
    @Nullable
    MirrorOptions options() {
        if (sources.isEmpty() && listen == null) {
            // The other flags may stay in the file of a promoted mirror.
            return null;
        }
        if (secretFile == null) {
            throw new UsageException((sources.isEmpty() ? "--mirror-listen" : "--mirror-of")
                    + " needs --mirror-secret-file FILE, with a secret that both sites have");
        }
        return new MirrorOptions(
                sources,
                listen,
                secretFile,
                Objects.requireNonNullElse(interval, MirrorOptions.DEFAULT_INTERVAL),
                bytesPerSecond,
                tls);
    }
}
