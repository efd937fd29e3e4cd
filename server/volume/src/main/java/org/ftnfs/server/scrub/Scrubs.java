package org.ftnfs.server.scrub;

import java.time.Duration;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.DamagedFiles;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.scrub.ScrubRow.Tally;
import org.ftnfs.server.volume.Term;
import org.ftnfs.text.Quantities;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the scrubs of one term. An operator's scrub runs at full speed from the start. A scheduled one rests between its
 * reads and keeps its cursor in the {@link ScrubRow}, so any primary can go on with it. In a pair, only a scrub that
 * has read both disks counts.
 */
@API(status = API.Status.INTERNAL)
public final class Scrubs {
    private static final Logger LOG = LoggerFactory.getLogger(Scrubs.class);
    private static final long LOOK_NANOS = Duration.ofSeconds(1).toNanos();
    private static final long SAVE_NANOS = Duration.ofSeconds(10).toNanos();
    private static final int REST_PER_READ = 3;
    private static final long MAX_REST_NANOS = Duration.ofSeconds(10).toNanos();

    /** A new primary has cold caches and clients that catch up, so it leaves its disk to them at first. */
    private static final long SETTLE_NANOS = Duration.ofMinutes(15).toNanos();

    /** A scrub that ended this far in the future was stamped by a wrong clock. */
    private static final long MAX_LEAD_NANOS = Duration.ofDays(1).toNanos();

    /** What a scrub needs to know of the node. */
    public interface Node {
        /** Gives zero if scrubs are not scheduled. */
        Duration interval();

        boolean isOfPair();

        boolean isInStep();
    }

    private final Term term;
    private final Node node;
    private final long termStartNanos;
    private @Nullable Scrub requested;
    private boolean awaitsRequested;
    private @Nullable Scheduled scheduled;
    private long nextLookNanos;
    private int unsavedRows;

    public Scrubs(Term term, Node node) {
        this.term = term;
        this.node = node;
        termStartNanos = now();
        nextLookNanos = termStartNanos;
    }

    /** Starts an operator's scrub, unless one is running. It takes the place of a scheduled one. */
    public void start() {
        tickRequested();
        if (!awaitsRequested) {
            scheduled = null;
            requested = term.mender().scrub(term.store().liveBytes(), new DamagedFiles());
            awaitsRequested = true;
        }
    }

    /** Gives the progress of the running or the last scrub that an operator asked for in this term. */
    public Optional<Scrub.Progress> progress() {
        return Optional.ofNullable(requested).map(Scrub::progress);
    }

    public void tick() {
        tickRequested();
        if (scheduled != null) {
            scheduled.tick();
        } else if (!awaitsRequested && !node.interval().isZero() && isDue()) {
            scheduled = new Scheduled(ScrubRow.read(term.store()));
        }
    }

    /** Gives the bytes that the running scrub has checked, whoever started it. */
    Optional<Long> checkedBytes() {
        return scheduled != null
                ? Optional.of(scheduled.found().checkedBytes())
                : progress().filter(each -> !each.finished()).map(Scrub.Progress::checkedBytes);
    }

    private void tickRequested() {
        if (awaitsRequested && requested != null && requested.isFinished()) {
            awaitsRequested = false;
            end(Tally.ZERO, requested.progress());
        }
    }

    private boolean isDue() {
        long now = now();
        if (now - nextLookNanos < 0) {
            return false;
        }
        nextLookNanos = now + LOOK_NANOS;
        long intervalNanos = node.interval().toNanos();
        if (now - termStartNanos < Math.min(SETTLE_NANOS, intervalNanos)
                || unsavedRows > 0
                || (node.isOfPair() && !node.isInStep())) {
            return false;
        }
        ScrubRow row = ScrubRow.read(term.store());
        long ageNanos = wallNanos() - row.endedAtNanos();
        return row.isUnfinished() || row.endedAtNanos() == 0 || ageNanos >= intervalNanos || ageNanos < -MAX_LEAD_NANOS;
    }

    private boolean counts(Scrub.Progress progress) {
        return progress.compared() || !node.isOfPair();
    }

    private void end(Tally before, Scrub.Progress progress) {
        Tally found = before.plus(progress);
        LOG.info(
                "The scrub has ended: it checked {}{}, repaired {} pages and found {} differences",
                Quantities.size(found.checkedBytes()),
                counts(progress) ? "" : " on this node only",
                found.repairedPages(),
                found.differences());
        if (found.lostPages() > 0) {
            LOG.error(
                    "The scrub found {} pages without a good copy, in the files with the inode numbers {}",
                    found.lostPages(),
                    progress.damagedFiles());
        }
        if (counts(progress)) {
            save(ScrubRow.ended(wallNanos(), found));
        }
    }

    private void save(ScrubRow row) {
        unsavedRows++;
        term.chores().run(tx -> {
            row.write(tx);
            term.chores().afterCommit(() -> unsavedRows--);
        });
    }

    private long now() {
        return term.surroundings().nanoClock().getAsLong();
    }

    private long wallNanos() {
        return term.surroundings().wallClock().getAsLong();
    }

    /** One term's part of a scheduled scrub. It stops at its next read when nothing ticks it any more. */
    private final class Scheduled {
        private final ScrubRow start;
        private final Scrub scrub;
        private Bytes cursor = Bytes.EMPTY;
        private @Nullable Runnable nextRead;
        private long readAtNanos = now();
        private long savedAtNanos = readAtNanos;

        Scheduled(ScrubRow start) {
            this.start = start;
            LOG.info(start.isUnfinished() ? "Going on with the scheduled scrub" : "Starting the scheduled scrub");
            scrub = term.mender()
                    .scrub(
                            term.store().liveBytes(),
                            new DamagedFiles(),
                            start.cursor().unwrap(),
                            this::beforeRead);
        }

        Tally found() {
            return start.soFar().plus(scrub.progress());
        }

        void tick() {
            Runnable read = nextRead;
            if (!scrub.isFinished() && (read == null || now() - readAtNanos < 0)) {
                return;
            }
            Scrub.Progress progress = scrub.progress();
            if (!counts(progress)) {
                LOG.info("The scheduled scrub waits for the backup");
                scheduled = null;
            } else if (read == null) {
                scheduled = null;
                end(start.soFar(), progress);
            } else {
                // Only a scrub that meets lost pages itself can name their files, so the cursor stays before them.
                if (now() - savedAtNanos >= SAVE_NANOS && unsavedRows == 0 && progress.lostPages() == 0) {
                    savedAtNanos = now();
                    save(new ScrubRow(start.endedAtNanos(), start.last(), found(), cursor));
                }
                nextRead = null;
                readAtNanos = now();
                read.run();
            }
        }

        private void beforeRead(byte[] from, Runnable read) {
            long now = now();
            cursor = Bytes.wrap(from);
            nextRead = read;
            readAtNanos = now + Math.min(MAX_REST_NANOS, REST_PER_READ * (now - readAtNanos));
        }
    }
}
