package org.ftnfs.server.snapshot;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Duty;
import org.ftnfs.server.volume.Term;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes and deletes the snapshots of a {@link SnapshotSchedule}. It keeps no state of its own in the volume: a snapshot
 * is due when the newest one of its period was taken in another period than the present one. So any primary can go on,
 * and a step of the clock, however far and in whichever direction, costs one snapshot. The oldest are found by the
 * order in which they were taken, and never by their times.
 */
@API(status = API.Status.INTERNAL)
public final class SnapshotScheduler implements Duty {
    /** A clock that is behind the newest snapshot by less is the other node's, and will soon reach that period. */
    private static final long SKEW_NANOS = Duration.ofMinutes(5).toNanos();

    private static final long LOOK_INTERVAL_NANOS = Duration.ofSeconds(1).toNanos();
    /** A count that was lowered, or is lower on one node by mistake, thus takes effect slowly enough to be noticed. */
    private static final int MAX_DELETED_AT_ONCE = 2;

    private static final Logger LOG = LoggerFactory.getLogger(SnapshotScheduler.class);

    private final Term term;
    private final SnapshotSchedule schedule;
    /** Remembering the latest snapshots keeps one that an operator deletes from being taken again at once. */
    private final Map<Period, Snapshot> latest = new EnumMap<>(Period.class);

    private final Map<Period, String> obstacles = new EnumMap<>(Period.class);
    private final ArrayDeque<Period> toLookAt = new ArrayDeque<>();
    private long nextLookNanos;

    public SnapshotScheduler(Term term, SnapshotSchedule schedule) {
        this.term = term;
        this.schedule = schedule;
        nextLookNanos = term.surroundings().nanoClock().getAsLong();
    }

    @Override
    public boolean hasWork() {
        long now = term.surroundings().nanoClock().getAsLong();
        if (toLookAt.isEmpty() && now - nextLookNanos >= 0) {
            nextLookNanos = now + LOOK_INTERVAL_NANOS;
            schedule.counts().keySet().stream().filter(this::isDue).forEach(toLookAt::add);
            obstacles.keySet().retainAll(toLookAt);
        }
        return !toLookAt.isEmpty();
    }

    @Override
    public void step(Transaction tx) throws CacheMiss {
        Period period = toLookAt.element();
        try {
            String name = take(tx, period);
            tx.prepare();
            obstacles.remove(period);
            term.chores().afterCommit(() -> LOG.info("Took the snapshot {}", name));
        } catch (Refusal | SnapshotException e) {
            tx.discard();
            String why = String.valueOf(e.getMessage());
            if (!why.equals(obstacles.put(period, why))) {
                LOG.warn("Cannot take the {} snapshot: {}", period.label(), why);
            }
        }
        toLookAt.remove();
    }

    /** Gives a sentence if a snapshot is due and cannot be taken. */
    Optional<String> complaint() {
        return obstacles.entrySet().stream()
                .findFirst()
                .map(first -> "The " + first.getKey().label() + " snapshot cannot be taken: " + first.getValue() + ".");
    }

    private boolean isDue(Period period) {
        List<Snapshot> kept = kept(Snapshots.list(term.store()), period);
        if (!kept.isEmpty()) {
            latest.merge(
                    period, kept.get(kept.size() - 1), (seen, now) -> now.sequence() > seen.sequence() ? now : seen);
        }
        Snapshot newest = latest.get(period);
        if (newest == null) {
            return true;
        }
        long last = newest.createdNanos();
        long now = term.surroundings().wallClock().getAsLong();
        return !period.startOf(last).equals(period.startOf(now)) && (last < now || last - now > SKEW_NANOS);
    }

    private String take(Transaction tx, Period period) throws CacheMiss, Refusal, SnapshotException {
        Refusal.requireFeature(tx, Feature.SNAPSHOTS);
        if (!term.access().shown(tx).isLiveTree() && Restore.standIn(term.store()) == 0) {
            throw new Refusal("the mirror is applying changes");
        }
        // Deleting comes first, so that the schedule goes on in a volume that has as many snapshots as it can.
        List<Snapshot> kept = kept(Snapshots.list(tx), period);
        int surplus = Math.max(
                0, kept.size() + 1 - Objects.requireNonNull(schedule.counts().get(period)));
        for (Snapshot old : kept.subList(0, surplus).stream()
                .filter(each -> each.holds() == 0)
                .limit(MAX_DELETED_AT_ONCE)
                .toList()) {
            Snapshots.delete(tx, old);
        }
        String name = SnapshotRequests.unusedName(
                tx, period.nameAt(term.surroundings().wallClock().getAsLong()));
        Snapshots.create(tx, name, Snapshot.Origin.SCHEDULE, period.label(), SnapshotRequests.newUuid(term));
        return name;
    }

    private static List<Snapshot> kept(List<Snapshot> all, Period period) {
        String label = period.label();
        return all.stream()
                .filter(each -> each.origin() == Snapshot.Origin.SCHEDULE
                        && each.label().equals(label))
                .toList();
    }
}
