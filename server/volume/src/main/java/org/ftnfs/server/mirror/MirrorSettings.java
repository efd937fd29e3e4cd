package org.ftnfs.server.mirror;

import java.time.Duration;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * What one node has been told about mirroring.
 *
 * @param source the way to the volume that this one should follow, or null
 * @param bytesPerSecond the most that one mirror may be sent, or zero for no limit. The lower of both ends' counts
 */
@API(status = API.Status.INTERNAL)
public record MirrorSettings(@Nullable SourceDialer source, Duration interval, long bytesPerSecond) {
    static final MirrorSettings NONE = new MirrorSettings(null, Duration.ZERO, 0);
}
