package org.ftnfs.cli;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.tee.compare.Aspect;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of the migration's commands that call the servers. */
final class MigrateFlags {
    private static final String ASPECTS = "acls, xattrs, holes, symlink-times and child-exports";

    @Option(
            names = "--to",
            paramLabel = "URL",
            description = "The new export, as nfs://host/path?nfsport=N&mountport=N. Required.")
    @Nullable
    String to;

    @Option(
            names = "--without",
            paramLabel = "WHAT",
            split = ",",
            description = "Do not require these to be equal. Any of " + ASPECTS + ".")
    List<String> without = new ArrayList<>();

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            description = "How long a server may take over one call. Default: 30s.")
    Duration timeout = Duration.ofSeconds(30);

    static NfsUrl url(String flag, String text) {
        NfsUrl url = TeeCommand.url(flag, text);
        if (url.version() != NfsVersion.V3) {
            throw new UsageException(
                    flag + ": leave the version out; a migration needs NFSv3, and adds NFSv4.2 where a server has it");
        }
        return url;
    }

    static Duration positive(Duration timeout) {
        if (timeout.toMillis() < 1) {
            throw new UsageException("--timeout must be at least 1ms");
        }
        return timeout;
    }

    Duration timeout() {
        return positive(timeout);
    }

    Set<Aspect> aspects() {
        Set<Aspect> aspects = EnumSet.allOf(Aspect.class);
        for (String word : without) {
            aspects.remove(Arrays.stream(Aspect.values())
                    .filter(aspect -> aspect.label().equals(word))
                    .findAny()
                    .orElseThrow(() -> new UsageException("--without: '" + word + "' is not one of " + ASPECTS)));
        }
        return aspects;
    }
}
