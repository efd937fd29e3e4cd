package org.ftnfs.containerfs.store;

import java.util.List;
import org.ftnfs.containerfs.store.repair.Scrubber;

/** Shows the progress of one pass over both nodes' disks, which {@link Mender#scrub} has started. */
public final class Scrub {
    /**
     * What a scrub has found so far.
     *
     * @param compared the other node's disk was read too, all along
     * @param totalBytes the file data on the disk when the scrub began
     * @param differences rows and pages that were readable on both nodes, but not equal
     * @param damagedFiles the first thousand files with a lost page, by id
     */
    public record Progress(
            boolean finished,
            boolean compared,
            long checkedBytes,
            long totalBytes,
            long repairedPages,
            long differences,
            long lostPages,
            List<Long> damagedFiles) {}

    private final Scrubber scrubber;

    Scrub(Scrubber scrubber) {
        this.scrubber = scrubber;
    }

    public Progress progress() {
        return scrubber.progress();
    }
}
