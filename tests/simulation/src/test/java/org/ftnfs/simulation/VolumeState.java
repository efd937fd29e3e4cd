package org.ftnfs.simulation;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.ftnfs.check.model.ModelState;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;

/** The model of a whole volume: its live tree, and each snapshot under the id of the request that took it. */
record VolumeState(ModelState live, Map<Integer, ModelState> snapshots) {
    static VolumeState empty() {
        return new VolumeState(ModelState.empty(Credential.ROOT), Map.of());
    }

    static String nameOf(int snapshot) {
        return "s" + snapshot;
    }

    /** Returns null if there is no such snapshot. */
    ModelState tree(int snapshot) {
        return snapshot == Operation.LIVE ? live : snapshots.get(snapshot);
    }

    VolumeState withLive(ModelState next) {
        return new VolumeState(next, snapshots);
    }

    VolumeState withSnapshot(int snapshot) {
        Map<Integer, ModelState> next = new TreeMap<>(snapshots);
        next.put(snapshot, live);
        return new VolumeState(live, Collections.unmodifiableMap(next));
    }

    VolumeState withoutSnapshot(int snapshot) {
        Map<Integer, ModelState> next = new TreeMap<>(snapshots);
        next.remove(snapshot);
        return new VolumeState(live, Collections.unmodifiableMap(next));
    }

    /** An operation on a snapshot only reads, so whatever tree follows it is the live one. */
    List<Step.Outcome> outcomesOf(Operation op) {
        if (op.object() == Operation.SNAPSHOTS) {
            return unchanged(Answer.ok(snapshots.keySet().stream()
                    .map(VolumeState::nameOf)
                    .collect(Collectors.toCollection(TreeSet::new))));
        }
        ModelState tree = tree(op.snapshot());
        boolean enters = op.entry().directory() == Operation.SNAPSHOTS;
        if (tree == null) {
            return unchanged(Answer.failure(enters ? NfsStatus.NOENT : NfsStatus.STALE));
        }
        Operation within =
                enters ? new Operation(op.id(), Kind.GETATTR, Operation.Entry.NONE, op.newEntry(), 0, 0, 0, 0) : op;
        return Expectations.of(tree, within).stream()
                .map(outcome -> new Step.Outcome(
                        op.snapshot() == Operation.LIVE ? withLive(outcome.next()) : this, outcome.answer()))
                .toList();
    }

    List<Step.Outcome> unchanged(Answer answer) {
        return List.of(new Step.Outcome(this, answer));
    }
}
