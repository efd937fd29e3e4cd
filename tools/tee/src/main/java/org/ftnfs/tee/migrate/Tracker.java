package org.ftnfs.tee.migrate;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.tee.compare.LiveCopy;
import org.ftnfs.tee.migrate.MigrationStatus.Stage;
import org.ftnfs.tee.results.Json;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the results of a migration's passes, and derives its stage and its estimates. Nothing here decides safety. */
final class Tracker {
    private static final Logger LOG = LoggerFactory.getLogger(Tracker.class);
    /** The first pass sees each object, and the second compares it. */
    private static final int PASSES_TO_COMPARE = 2;
    /** The third shows whether the repairs have worked. */
    private static final int PASSES_TO_REPAIR = 3;

    private static final int MAX_OBSTACLES = 100;

    private final NfsUrl to;
    private final Pace copying = new Pace();
    private final Pace verifying = new Pace();
    private @Nullable String from;
    private @Nullable Amount total;
    private @Nullable Pass current;
    private @Nullable Pass last;
    private int run;
    private int passes;
    private List<TreeDifference> obstacles = List.of();
    private List<String> notCompared = List.of();
    private long missed;
    private @Nullable TreeDifference lastMissed;
    private @Nullable String failure;
    private double walkSeconds;
    private double comparedWork;
    private double comparingSeconds;
    private boolean cuttingOver;
    private MigrationStatus.@Nullable Outcome outcome;

    Tracker(NfsUrl to) {
        this.to = to;
    }

    synchronized @Nullable Amount total() {
        return total;
    }

    synchronized void onSurvey(Amount size) {
        total = size;
    }

    /** After a new run has begun, the passes of the earlier one say nothing of what is left. */
    synchronized void onRun(int number) {
        if (number != run) {
            run = number;
            passes = 0;
            last = null;
            obstacles = List.of();
        }
    }

    /** Tells whether the next pass should follow without a rest. */
    synchronized boolean isUrgent() {
        return passes < PASSES_TO_COMPARE || (isRepairing() && obstacles.isEmpty());
    }

    /** Gives the first paths that differed in the last pass. */
    synchronized Set<String> suspects() {
        Set<String> paths = new HashSet<>();
        if (last != null) {
            last.differences.first().forEach(each -> paths.add(each.path()));
        }
        return paths;
    }

    synchronized void onPassBegin(Pass pass, List<String> notes) {
        current = pass;
        notCompared = notes;
    }

    synchronized void onPassEnd(Pass pass) {
        Set<String> earlier = suspects();
        List<TreeDifference> lasting = pass.differences.first().stream()
                .filter(each -> earlier.contains(each.path()))
                .toList();
        List<TreeDifference> news = pass.missed.first().stream()
                .filter(each -> !earlier.contains(each.path()))
                .toList();
        if (!news.isEmpty()) {
            missed += pass.missed.count() - (pass.missed.first().size() - news.size());
            lastMissed = news.get(news.size() - 1);
            LOG.warn("Repairing what the copy had missed, such as {}", lastMissed);
        }
        obstacles = lasting.subList(0, Math.min(lasting.size(), MAX_OBSTACLES));
        noteTimes(pass);
        total = pass.seen.get();
        last = pass;
        current = null;
        failure = null;
        passes++;
    }

    synchronized void onFailure(String problem) {
        if (!problem.equals(failure)) {
            LOG.warn("Cannot verify the copy: {}; trying again", problem);
        }
        current = null;
        failure = problem;
    }

    synchronized void onCutoverBegin() {
        cuttingOver = true;
    }

    synchronized void onCutoverEnd(MigrationStatus.Outcome result) {
        cuttingOver = false;
        current = null;
        outcome = result;
    }

    synchronized MigrationStatus status(Optional<LiveCopy.Progress> progress, Duration quiet) {
        progress.ifPresent(known -> from = known.reference().toString());
        Stage stage = stage(progress);
        Amount left = null;
        Long secondsLeft = null;
        if (stage == Stage.COPYING && total != null) {
            LiveCopy.Progress copy = progress.orElseThrow();
            Amount done = new Amount(copy.objectsCopied(), copy.bytesCopied());
            left = new Amount(Math.max(total.objects(), copy.objects()), total.bytes()).minus(done);
            copying.note(System.nanoTime(), done);
            secondsLeft = copying.secondsFor(left);
        } else if (stage != Stage.COPYING && stage != Stage.WAITING) {
            Amount done = current == null ? Amount.NONE : current.compared.get();
            Amount unverified = last == null ? total : last.putOff.get();
            left = unverified == null ? null : unverified.minus(done);
            verifying.note(System.nanoTime(), done);
            secondsLeft = stage == Stage.VERIFYING && left != null ? verifying.secondsFor(left) : null;
        }
        String copyFailure = stage == Stage.READY
                ? null
                : progress.map(LiveCopy.Progress::lastFailure).orElse(null);
        return new MigrationStatus(
                Json.VERSION,
                System.currentTimeMillis(),
                from,
                to.toString(),
                stage,
                total,
                left,
                secondsLeft,
                stage == Stage.READY && left != null ? cutoverSeconds(left) : null,
                quiet.toMillis(),
                missed,
                lastMissed,
                obstacles,
                failure != null ? failure : copyFailure,
                notCompared,
                outcome);
    }

    private Stage stage(Optional<LiveCopy.Progress> progress) {
        if (cuttingOver) {
            return Stage.CUTTING_OVER;
        } else if (progress.isEmpty() || failure != null) {
            return Stage.WAITING;
        } else if (!progress.get().settled() || progress.get().run() != run) {
            return Stage.COPYING;
        } else if (!obstacles.isEmpty()) {
            return Stage.BLOCKED;
        }
        return passes < PASSES_TO_COMPARE || isRepairing() ? Stage.VERIFYING : Stage.READY;
    }

    private boolean isRepairing() {
        return passes < PASSES_TO_REPAIR && last != null && last.differences.count() > 0;
    }

    /** A pass that compares little measures the walk, and the others measure the comparing. */
    private void noteTimes(Pass pass) {
        double seconds = pass.duration().toNanos() / 1e9;
        Amount compared = pass.compared.get();
        if (compared.work() <= pass.seen.get().work() / 100) {
            walkSeconds = seconds;
        } else {
            comparedWork += compared.work();
            comparingSeconds += Math.max(0, seconds - walkSeconds);
        }
    }

    private long cutoverSeconds(Amount unverified) {
        double comparing = comparedWork == 0 ? 0 : unverified.work() * comparingSeconds / comparedWork;
        return (long) Math.ceil(walkSeconds + comparing);
    }
}
