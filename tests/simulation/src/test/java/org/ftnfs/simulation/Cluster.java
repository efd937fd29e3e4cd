package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.server.lock.ClientCaller;
import org.ftnfs.server.volume.Term;

/** Two machines and their witness. It also knows when the faults have gone beyond the promise. */
final class Cluster {
    final World world;
    final DiskLineage lineage = new DiskLineage(this);
    final Witnesses witnesses;
    final Machine a;
    final Machine b;

    /** This is the witness that the pair uses. */
    SimulatedWitness witness;

    Settings settings;
    ClientCaller clientCaller = ClientCaller.NONE;
    Runnable onBeyondPromise = () -> {};
    Runnable onUndetectable = () -> {
        throw new DiskLineage.Undetectable();
    };

    private final Set<Member> lostMemory = new HashSet<>();
    private final Set<Member> retired = new HashSet<>();
    private final Set<Member> lostDisk = new HashSet<>();

    Cluster(World world, Settings settings) {
        this.world = world;
        this.settings = settings;
        witnesses = new Witnesses(this);
        witness = witnesses.all.get(0);
        a = new Machine(this, "a");
        b = new Machine(this, "b");
    }

    List<Machine> machines() {
        return settings.single() ? List.of(a) : List.of(a, b);
    }

    Machine any() {
        return machines().get(world.random.nextInt(machines().size()));
    }

    Machine other(Machine machine) {
        return machine.equals(a) ? b : a;
    }

    /** Returns null if neither node is the primary. */
    Machine primary() {
        return a.is(Role.PRIMARY) ? a : b.is(Role.PRIMARY) ? b : null;
    }

    /** A pair is healthy when it is protected, and a single server when it serves. */
    boolean isHealthy() {
        return machines().stream()
                .allMatch(machine -> machine.process != null
                        && !machine.process.leaving
                        && (settings.single()
                                ? machine.is(Role.PRIMARY)
                                : machine.process.volume.status().isProtected()));
    }

    boolean isReplicated() {
        return machines().stream()
                .allMatch(machine -> machine.process != null
                        && machine.process.volume.status().isReplicated());
    }

    static List<Member> membersOf(Roles record) {
        return record == null
                ? List.of()
                : Stream.of(record.primary(), record.backup())
                        .filter(Objects::nonNull)
                        .toList();
    }

    List<Long> listedNodes() {
        return membersOf(trueRecord()).stream().map(Member::nodeId).toList();
    }

    /** Whether the machine has the very disk that the arbiter lists. A copy of that disk does not count. */
    boolean holdsListedDisk(Machine machine) {
        return membersOf(trueRecord()).stream().map(lineage::diskOf).anyMatch(machine.disk::equals);
    }

    private Roles trueRecord() {
        return witness.isOld() ? witness.latest().roles() : witness.record;
    }

    void healNetwork() {
        for (SimulatedWitness each : witnesses.all) {
            each.down = false;
            each.readOnly = false;
        }
        for (Machine machine : machines()) {
            List.of(machine.toPeer, machine.toWitness, machine.fromWitness).forEach(Wire::heal);
        }
    }

    /** Records that a process has ended without an orderly stop, and that its memory log is gone too. */
    void onMemoryLost(Member member) {
        record(() -> lostMemory.add(member));
    }

    /** Records that a node has left with changes that only the other's disk holds. */
    void onRetired(Member member) {
        record(() -> retired.add(member));
    }

    void onDiskRemoved(MemoryDisk disk) {
        membersOf(trueRecord()).stream()
                .filter(member -> lineage.diskOf(member).equals(disk))
                .forEach(member -> record(() -> {
                    lostMemory.add(member);
                    lostDisk.add(member);
                }));
    }

    private void record(Runnable loss) {
        boolean wereLost = areBothLost();
        loss.run();
        if (!wereLost && areBothLost()) {
            world.count("both lost their memory");
            if (!settings.diskDurability()) {
                onBeyondPromise.run();
            }
        }
    }

    private boolean areBothLost() {
        List<Member> listed = membersOf(trueRecord());
        boolean aDiskIsLost = listed.stream().anyMatch(lostDisk::contains);
        return listed.size() == 2
                && listed.stream()
                        .allMatch(member -> lostMemory.contains(member) || (aDiskIsLost && retired.contains(member)));
    }

    /** Runs a scrub to its end, and starts it again if the primary changes. */
    Scrub.Progress scrub() {
        Term[] scrubbing = new Term[1];
        boolean finished = world.runUntil(
                () -> {
                    Term term = primary() == null
                            ? null
                            : primary().process.volume.term().orElseThrow();
                    if (term != null
                            && !term.equals(scrubbing[0])
                            && term.scrubProgress()
                                    .map(Scrub.Progress::finished)
                                    .orElse(true)) {
                        scrubbing[0] = term;
                        term.startScrub();
                    }
                    return term != null
                            && term.equals(scrubbing[0])
                            && term.scrubProgress().orElseThrow().finished();
                },
                Clients.MAX_WAIT);
        assertThat(finished)
                .withFailMessage(() -> "a scrub does not end\n" + describe())
                .isTrue();
        return scrubbing[0].scrubProgress().orElseThrow();
    }

    String describe() {
        StringBuilder text = new StringBuilder("record " + witness.record + " at " + witness.name);
        for (Machine machine : machines()) {
            text.append("\n").append(machine).append(": ");
            text.append(machine.process == null ? "down" : machine.process.volume.status());
        }
        return text.toString();
    }
}
