package org.ftnfs.simulation;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.simulation.DiskLineage.Image;

/**
 * Restores and copies directories by mistake, and later takes the way out that loses nothing. The directory that was
 * replaced is only moved aside, so its changes must still be there in the end.
 */
final class Operator {
    private static final int MAX_IMAGES = 4;

    private final Cluster cluster;
    private final World world;
    private final List<Image> images = new ArrayList<>();
    private final List<MemoryDisk> movedAside = new ArrayList<>();

    Operator(Cluster cluster) {
        this.cluster = cluster;
        world = cluster.world;
    }

    void takeImage(Machine machine) {
        if (images.size() == MAX_IMAGES) {
            images.remove(world.random.nextInt(MAX_IMAGES));
        }
        images.add(cluster.lineage.imageOf(machine));
    }

    boolean restoreSomeImage(Machine machine) {
        List<Image> own = images.stream()
                .filter(image -> image.source().equals(machine.disk))
                .toList();
        boolean possible = !own.isEmpty() && hasNoOpenMistake();
        if (possible) {
            restore(machine, own.get(world.random.nextInt(own.size())));
        }
        return possible;
    }

    boolean copyPeersDisk(Machine machine) {
        boolean possible = hasNoOpenMistake();
        if (possible) {
            restore(machine, cluster.lineage.imageOf(cluster.other(machine)));
        }
        return possible;
    }

    /** Cuts a file short, as a broken copy would. The node must notice, or else lose nothing that it acknowledged. */
    boolean loseTail(Machine machine) {
        if (!hasNoOpenMistake()) {
            return false;
        }
        machine.kill();
        machine.loseMemoryLog();
        MemoryDisk damaged = cluster.lineage.diskFrom(cluster.lineage.imageOf(machine, false));
        List<Long> journals = damaged.list(Disk.Area.JOURNAL);
        try {
            if (journals.isEmpty() || world.chance(0.4)) {
                damaged.cutIndex();
            } else if (world.chance(0.5)) {
                damaged.delete(Disk.Area.JOURNAL, List.of(journals.get(journals.size() - 1)));
            } else {
                damaged.cut(Disk.Area.JOURNAL, journals.get(journals.size() - 1), world.random.nextInt(16 << 10));
            }
        } catch (IOException e) {
            throw new AssertionError(e);
        }
        cluster.lineage.markDamaged(damaged);
        exchange(machine, damaged);
        return true;
    }

    boolean restoreSomeRecord() {
        List<WitnessRecord> history = cluster.witness.history;
        boolean possible = hasNoOpenMistake();
        if (possible) {
            cluster.witness.restartWith(history.get(world.random.nextInt(history.size())));
        }
        return possible;
    }

    void restore(Machine machine, Image image) {
        exchange(machine, cluster.lineage.diskFrom(image));
    }

    /** Puts the latest record and the listed directories back, and empties a copy of the other node's. */
    void undoMistakes() {
        cluster.witnesses.all.stream().filter(SimulatedWitness::isOld).forEach(old -> old.restartWith(old.latest()));
        for (Member member : Cluster.membersOf(cluster.witness.record)) {
            MemoryDisk listed = cluster.lineage.diskOf(member);
            if (movedAside.remove(listed)) {
                world.count("the listed directory is put back");
                exchange(
                        cluster.holdsListedDisk(cluster.a) || isInPlaceOf(cluster.b, member) ? cluster.b : cluster.a,
                        listed);
            }
        }
        for (Machine machine : cluster.machines()) {
            if (machine.refusesToStart && !cluster.holdsListedDisk(machine)) {
                exchange(machine, new MemoryDisk(world.random.split()));
            }
        }
        if (cluster.a.nodeId() != 0 && cluster.a.nodeId() == cluster.b.nodeId()) {
            world.count("a clone is emptied");
            exchange(cluster.holdsListedDisk(cluster.a) ? cluster.b : cluster.a, new MemoryDisk(world.random.split()));
        }
    }

    /** Restarts each node that has not heard of a move with the right flag, since its peer cannot tell it any more. */
    void correctArbiterFlags() {
        for (Machine machine : cluster.machines()) {
            String right = cluster.witness.name;
            machine.arbiterFlag = right;
            if (usesAnotherThan(machine, right)) {
                restartWith(machine, right);
            }
            // A node overrides an address that the pair has once left, until it is started with the one that it uses.
            if (usesAnotherThan(machine, right)) {
                restartWith(machine, machine.process.arbiter.address());
                world.run(World.SECONDS);
                restartWith(machine, right);
            }
        }
    }

    private static boolean usesAnotherThan(Machine machine, String arbiter) {
        return machine.process != null && !machine.process.arbiter.address().equals(arbiter);
    }

    private static void restartWith(Machine machine, String arbiterFlag) {
        machine.arbiterFlag = arbiterFlag;
        machine.kill();
        machine.start();
    }

    /** Mistakes come one at a time, because two old copies of one moment look just like the pair at that moment. */
    private boolean hasNoOpenMistake() {
        return !cluster.settings.single()
                && cluster.witness.record != null
                && cluster.witnesses.all.stream().noneMatch(SimulatedWitness::isOld)
                && cluster.a.nodeId() != cluster.b.nodeId()
                && cluster.machines().stream().filter(cluster::holdsListedDisk).count()
                        == cluster.listedNodes().size();
    }

    private boolean isInPlaceOf(Machine machine, Member member) {
        return machine.nodeId() == member.nodeId() && !cluster.holdsListedDisk(machine);
    }

    private void exchange(Machine machine, MemoryDisk next) {
        movedAside.add(machine.disk);
        machine.exchangeDisk(next);
        machine.start();
    }
}
