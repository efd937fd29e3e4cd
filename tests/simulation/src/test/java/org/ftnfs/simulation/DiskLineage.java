package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;

/**
 * Tracks which disk was copied from which, as no node can, and checks each claim to the primary's role against that.
 * Without a promotion, no node may lead from a copy that lacks what another disk holds, unless nothing could have told
 * it so.
 */
final class DiskLineage {
    /** A node or a witness watches for two check periods before it trusts its state, on a clock that may be fast. */
    private static final long WATCH_PERIOD = 3_900 * World.MILLIS;

    /** Ends a run whose faults have forked the volume in a way that the docs call undetectable. */
    static final class Undetectable extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    /**
     * What a disk held at one moment.
     *
     * @param source the disk that it was taken of
     * @param running the process that used the disk then, or null
     * @param epoch the epoch of the arbiter's record then
     * @param listedEpoch the last epoch in which the disk had been listed
     */
    record Image(MemoryDisk content, MemoryDisk source, Member running, long takenAt, long epoch, long listedEpoch) {}

    private static final class ProcessHistory {
        MemoryDisk disk;
        long endedAt = Long.MAX_VALUE;
        long lastSequence = Long.MAX_VALUE;
        long heardAt;
        long longestSilence;
    }

    private final Cluster cluster;
    private final Map<Member, ProcessHistory> processes = new HashMap<>();
    private final Map<MemoryDisk, Image> origins = new HashMap<>();
    private final Map<MemoryDisk, Long> listedEpochs = new HashMap<>();
    private final Map<MemoryDisk, List<Mark>> marksWhenRestored = new HashMap<>();
    private final List<Member> heardSinceRestart = new ArrayList<>();
    private final Set<MemoryDisk> damaged = new HashSet<>();
    private long heardSince;

    DiskLineage(Cluster cluster) {
        this.cluster = cluster;
    }

    void onStart(ServerProcess process) {
        ProcessHistory history = new ProcessHistory();
        history.disk = process.machine.disk;
        history.heardAt = cluster.world.now();
        processes.put(process.member, history);
    }

    /** The process will take no more changes. */
    void onLeave(ServerProcess process) {
        processes.get(process.member).lastSequence = process.volume.status().sequence();
    }

    void onEnd(ServerProcess process) {
        processes.get(process.member).endedAt = cluster.world.now();
    }

    void onCheck(ServerProcess process, boolean listed) {
        if (listed) {
            ProcessHistory history = processes.get(process.member);
            history.longestSilence = silenceOf(history);
            history.heardAt = cluster.world.now();
            forgetEarlierRuns();
            heardSinceRestart.add(process.member);
        }
    }

    MemoryDisk diskOf(Member member) {
        return processes.get(member).disk;
    }

    /** The image is like a snapshot of a virtual machine's disk: writes that were not synced are torn. */
    Image imageOf(Machine machine) {
        return imageOf(machine, true);
    }

    Image imageOf(Machine machine, boolean torn) {
        MemoryDisk content = machine.disk.copy();
        if (torn) {
            content.crash();
        }
        Roles record = cluster.witness.record;
        return new Image(
                content,
                machine.disk,
                machine.process == null ? null : machine.process.member,
                cluster.world.now(),
                record == null ? 0 : cluster.witness.latest().roles().epoch(),
                listedEpochs.getOrDefault(machine.disk, 0L));
    }

    MemoryDisk diskFrom(Image image) {
        MemoryDisk disk = image.content.copy();
        origins.put(disk, image);
        listedEpochs.put(disk, image.listedEpoch);
        marksWhenRestored.put(disk, cluster.witness.marks);
        return disk;
    }

    boolean isCopy(MemoryDisk disk) {
        return origins.containsKey(disk);
    }

    void markDamaged(MemoryDisk disk) {
        damaged.add(disk);
    }

    boolean mayBeDamaged(MemoryDisk disk) {
        return damaged.contains(disk) || (origins.containsKey(disk) && mayBeDamaged(origins.get(disk).source));
    }

    void beforeSwap(ServerProcess process, Proposal proposal) {
        Roles record = cluster.witness.record;
        if (proposal.isClaim() && record != null && !process.promoted) {
            if (cluster.witness.isOld()) {
                judgeOldRecord(process, record);
            } else if (record.backup() == null && !diskOf(record.primary()).equals(diskOf(process.member))) {
                judgeCopy(process, record, proposal.marks().get(0).sequence());
            }
        }
        for (Member member : Cluster.membersOf(proposal.next())) {
            listedEpochs.merge(diskOf(member), proposal.next().epoch(), Math::max);
        }
    }

    /** A disk that was listed two epochs later has synced the epoch between. */
    private void judgeOldRecord(ServerProcess process, Roles record) {
        forgetEarlierRuns();
        boolean waited = cluster.world.now() - cluster.witness.startedAt >= WATCH_PERIOD
                || heardSinceRestart.containsAll(Cluster.membersOf(record));
        boolean couldKnow = listedEpochs.getOrDefault(diskOf(process.member), 0L) > record.epoch() + 1;
        excuseIf(waited && !couldKnow, process.machine + " leads by an old record");
    }

    private void judgeCopy(ServerProcess process, Roles record, long sequence) {
        ProcessHistory listed = processes.get(record.primary());
        MemoryDisk disk = diskOf(process.member);
        Image image = origins.get(disk);
        while (image != null && !image.source.equals(listed.disk)) {
            image = origins.get(image.source);
        }
        if (image != null && (image.takenAt >= listed.endedAt || sequence >= listed.lastSequence)) {
            cluster.world.count("a whole copy leads");
            return;
        }
        boolean hasNonce = image != null && record.primary().equals(image.running) && image.epoch + 1 >= record.epoch();
        boolean reachesMark = image != null
                && (cluster.witness.startedAt > 0
                        || marksWhenRestored.get(disk).stream()
                                .allMatch(mark -> mark.epoch() != record.epoch() || mark.sequence() <= sequence));
        boolean originalWasQuiet = listed.endedAt != Long.MAX_VALUE || silenceOf(listed) >= WATCH_PERIOD;
        excuseIf(hasNonce && reachesMark && originalWasQuiet, process.machine + " leads from an old copy");
    }

    private long silenceOf(ProcessHistory history) {
        return Math.max(history.longestSilence, cluster.world.now() - history.heardAt);
    }

    private void forgetEarlierRuns() {
        if (heardSince != cluster.witness.startedAt) {
            heardSince = cluster.witness.startedAt;
            heardSinceRestart.clear();
        }
    }

    private void excuseIf(boolean undetectable, String what) {
        if (!undetectable) {
            throw new AssertionError(what + ", and could have known\n" + cluster.describe());
        }
        cluster.onUndetectable.run();
    }
}
