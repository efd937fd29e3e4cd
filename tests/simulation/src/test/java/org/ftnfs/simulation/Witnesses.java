package org.ftnfs.simulation;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.ftnfs.replication.MoveOutcome;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;

/**
 * The witnesses between which an operator moves the pair. It keeps {@link Cluster#witness} at the one that counts, and
 * checks that the claims at all of them form one chain.
 */
final class Witnesses {
    static final String MOVED = "the arbiter moved";
    static final String MOVED_UNSEALED = "the arbiter moved, and the old one stayed unsealed";
    static final String MOVED_BACK = "the arbiter moved back";
    static final String INTERRUPTED = "a move was interrupted";
    static final String SEALED_ALONE = "a move was settled by the seal";
    static final List<String> EVENTS = List.of(MOVED, MOVED_UNSEALED, MOVED_BACK, INTERRUPTED, SEALED_ALONE);

    final List<SimulatedWitness> all;

    private final Cluster cluster;

    /** This has the target of the last move that was begun towards each epoch. */
    private final Map<Long, SimulatedWitness> targets = new HashMap<>();

    private SimulatedWitness grantor;
    private long grantedEpoch;

    Witnesses(Cluster cluster) {
        this.cluster = cluster;
        all = Stream.of("w0", "w1", "w2")
                .map(name -> new SimulatedWitness(cluster, name))
                .toList();
    }

    static boolean isSeal(Roles record) {
        return record != null && record.primary().nodeId() == 0;
    }

    SimulatedWitness named(String address) {
        return all.stream().filter(each -> each.name.equals(address)).findAny().orElseThrow();
    }

    List<SimulatedWitness> others() {
        return all.stream().filter(each -> !each.equals(cluster.witness)).toList();
    }

    /** Does what {@code ftnfs arbiter set} does. Returns false if the request is answered at once. */
    boolean move(ServerProcess process, SimulatedWitness target, Consumer<MoveOutcome> onOutcome) {
        boolean wasUsed = target.history.size() > 1;
        long epoch = process.volume.status().epoch() + 1;
        boolean[] answered = {false};
        process.volume.moveArbiter(target.name, outcome -> {
            answered[0] = true;
            cluster.world.note("operator", outcome);
            if (outcome instanceof MoveOutcome.Moved moved) {
                cluster.world.count(moved.oldIsSealed() ? MOVED : MOVED_UNSEALED);
                if (wasUsed) {
                    cluster.world.count(MOVED_BACK);
                }
            } else if (outcome instanceof MoveOutcome.Failed failed
                    && failed.reason().contains("may or may not")) {
                cluster.world.count(INTERRUPTED);
            }
            onOutcome.accept(outcome);
        });
        if (!answered[0]) {
            targets.put(epoch, target);
        }
        return !answered[0];
    }

    /** A node that leaves a mark uses that witness. */
    void onMark(SimulatedWitness witness) {
        if (witness.record.epoch() > cluster.witness.latestEpoch()) {
            cluster.witness = witness;
        }
    }

    void beforeSwap(SimulatedWitness witness, ServerProcess process, Proposal proposal) {
        Roles next = proposal.next();
        if (isSeal(next)) {
            if (proposal.isClaim()) {
                cluster.world.count(SEALED_ALONE);
            }
            if (witness.equals(cluster.witness)) {
                cluster.witness = targets.get(next.epoch());
            }
        } else if (proposal.isClaim()) {
            requireOneChain(witness, process, proposal);
            cluster.witness = witness;
            grantor = witness;
            grantedEpoch = next.epoch();
            cluster.lineage.beforeSwap(process, proposal);
        } else {
            cluster.lineage.beforeSwap(process, proposal);
        }
    }

    /** After a claim at one witness, another may grant one only from a record that a later move has brought there. */
    private void requireOneChain(SimulatedWitness witness, ServerProcess process, Proposal claim) {
        boolean isLeftBehind = witness.latestEpoch() < cluster.witness.latestEpoch() && !witness.equals(grantor);
        boolean forks = grantor != null && !witness.equals(grantor) && claim.expectedEpoch() <= grantedEpoch;
        if ((forks || isLeftBehind) && !process.promoted) {
            if (!cluster.machines().stream().allMatch(machine -> cluster.lineage.isCopy(machine.disk))) {
                throw new AssertionError(process.machine + " wins a claim at " + witness.name + ", but the pair uses "
                        + cluster.witness.name + "\n" + cluster.describe());
            }
            cluster.world.count("two copies went on at an arbiter that was left");
            cluster.onUndetectable.run();
        }
    }
}
