package org.ftnfs.containerfs.store;

import java.io.IOException;
import java.util.List;
import java.util.NavigableMap;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.repair.Scrubber;
import org.ftnfs.diskdriver.Disk;

/** Shows the progress of one pass over both nodes' disks, which {@link Mender#scrub} has started. */
public final class Scrub {
    /**
     * What a scrub has found so far.
     *
     * @param compared the other node's disk was read too, all along
     * @param totalBytes the file data on the disk when the scrub began
     * @param differences rows and pages that were readable on both nodes, but not equal
     * @param damagedFiles the first thousand live files with a lost page, by id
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

    /** Finds out which files have the lost pages, in bounded steps that run one after the other on the read lane. */
    @API(status = API.Status.INTERNAL)
    public interface Owners {
        /** Gives the ids of some more files. {@code lost} has a mask of slots for each object, and does not change. */
        List<Long> step(Disk disk, NavigableMap<ObjectId, Integer> lost) throws IOException;

        boolean isDone();
    }

    /** Decides when each read of a scrub happens. */
    @API(status = API.Status.INTERNAL)
    public interface Pace {
        Pace FULL_SPEED = (from, read) -> read.run();

        /** All before the key {@code from} is checked and repaired, so a scrub on either node may start there. */
        void beforeRead(byte[] from, Runnable read);
    }

    private final Scrubber scrubber;

    Scrub(Scrubber scrubber) {
        this.scrubber = scrubber;
    }

    public Progress progress() {
        return scrubber.progress();
    }

    @API(status = API.Status.INTERNAL)
    public boolean isFinished() {
        return scrubber.isFinished();
    }
}
