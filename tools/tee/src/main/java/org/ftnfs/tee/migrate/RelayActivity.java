package org.ftnfs.tee.migrate;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.ftnfs.tee.ring.RingReader;
import org.jspecify.annotations.Nullable;

/** Tells how long the relay has been silent, from its ring's position and so for every version of NFS. */
final class RelayActivity {
    private final Path link;
    private @Nullable RingReader ring;
    private long head;
    private long movedNanos = System.nanoTime();

    RelayActivity(Path link) {
        this.link = link;
    }

    Duration quiet() throws IOException {
        if (ring == null || !ring.isCurrent()) {
            ring = RingReader.attach(link).orElse(null);
        }
        if (ring != null && ring.head() != head) {
            head = ring.head();
            movedNanos = System.nanoTime();
        }
        return Duration.ofNanos(System.nanoTime() - movedNanos);
    }
}
