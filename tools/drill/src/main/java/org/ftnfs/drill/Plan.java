package org.ftnfs.drill;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.jspecify.annotations.Nullable;

/**
 * What one drill does.
 *
 * @param launcher the {@code ftnfs} command
 * @param faults one for each round, in order
 * @param client a shell command that runs beside the drill's own clients
 * @param patience the longest wait for anything, after which the drill fails
 * @param version what the clients speak to the drill's own pair. A live pair's URL has its own
 */
public record Plan(
        Path launcher,
        List<Fault> faults,
        Load load,
        @Nullable String client,
        Duration patience,
        NfsVersion version) {
    public Plan(Path launcher, List<Fault> faults, Load load, @Nullable String client, Duration patience) {
        this(launcher, faults, load, client, patience, NfsVersion.V3);
    }

    public enum Load {
        LIGHT(4 << 10, 10),
        FULL(1 << 20, 0);

        final int fileBytes;
        final int pauseMs;

        Load(int fileBytes, int pauseMs) {
            this.fileBytes = fileBytes;
            this.pauseMs = pauseMs;
        }
    }
}
