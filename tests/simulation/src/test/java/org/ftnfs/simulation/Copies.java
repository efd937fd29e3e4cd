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
 * Knows which disk is which, as no node can, and judges each claim by that: without a promotion, no node may lead from
 * a copy that lacks what another disk holds, unless nothing could have told it so.
 */
final class Copies {
    /** Two checks, on a clock that may be fast. */
    private static final long WATCH = 3_900 * World.MILLIS;

    /** Ends a run whose faults have forked the volume in a way that the docs call undetectable. */
    static final class Undetectable extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    /**
     * What a disk held at one moment.
     *
     * @param source the disk that it was taken of
     * @param running the process that used the disk then, or null
     * @param epoch of the arbiter's record then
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

    Copies(Cluster cluster) {
        this.cluster = cluster;
    }

    void onStart(Life life) {
        ProcessHistory process = new ProcessHistory();
        process.disk = life.machine.disk;
        process.heardAt = cluster.world.now();
        processes.put(life.member, process);
    }

    /** The process will take no more changes. */
    void onLeave(Life life) {
        processes.get(life.member).lastSequence = life.volume.status().sequence();
    }

    void onEnd(Life life) {
        processes.get(life.member).endedAt = cluster.world.now();
    }

    void onCheck(Life life, boolean listed) {
        if (listed) {
            ProcessHistory process = processes.get(life.member);
            process.longestSilence = silenceOf(process);
            process.heardAt = cluster.world.now();
            forgetEarlierRuns();
            heardSinceRestart.add(life.member);
        }
    }

    MemoryDisk diskOf(Member member) {
        return processes.get(member).disk;
    }

    /** As a snapshot of a virtual machine's disk would be, with writes that were not synced torn. */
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
                machine.life == null ? null : machine.life.member,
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

    void markDamaged(MemoryDisk disk) {
        damaged.add(disk);
    }

    boolean mayBeDamaged(MemoryDisk disk) {
        return damaged.contains(disk) || (origins.containsKey(disk) && mayBeDamaged(origins.get(disk).source));
    }

    void beforeSwap(Life life, Proposal proposal) {
        Roles record = cluster.witness.record;
        if (proposal.isClaim() && record != null && !life.promoted) {
            if (cluster.witness.isOld()) {
                judgeOldRecord(life, record);
            } else if (record.backup() == null && !diskOf(record.primary()).equals(diskOf(life.member))) {
                judgeCopy(life, record, proposal.marks().get(0).sequence());
            }
        }
        for (Member member : Cluster.membersOf(proposal.next())) {
            listedEpochs.merge(diskOf(member), proposal.next().epoch(), Math::max);
        }
    }

    /** A disk that was listed two epochs later has synced the epoch between. */
    private void judgeOldRecord(Life life, Roles record) {
        forgetEarlierRuns();
        boolean waited = cluster.world.now() - cluster.witness.startedAt >= WATCH
                || heardSinceRestart.containsAll(Cluster.membersOf(record));
        boolean couldKnow = listedEpochs.getOrDefault(diskOf(life.member), 0L) > record.epoch() + 1;
        excuseIf(waited && !couldKnow, life.machine + " leads by an old record");
    }

    private void judgeCopy(Life life, Roles record, long sequence) {
        ProcessHistory listed = processes.get(record.primary());
        MemoryDisk disk = diskOf(life.member);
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
        boolean originalWasQuiet = listed.endedAt != Long.MAX_VALUE || silenceOf(listed) >= WATCH;
        excuseIf(hasNonce && reachesMark && originalWasQuiet, life.machine + " leads from an old copy");
    }

    private long silenceOf(ProcessHistory process) {
        return Math.max(process.longestSilence, cluster.world.now() - process.heardAt);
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
