package org.ftnfs.containerfs;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Transaction.Savepoint;
import org.jspecify.annotations.Nullable;

/** The earlier states to which a {@link Transaction} can return, with the actions that such a return runs. */
final class Savepoints {
    private final class State implements Savepoint {
        final int depth = states.size();
        final int effectBytes = effects.size();
        final OpenDescriptors.Snapshot descriptorsThen = descriptors.snapshot();
        final Superblock.@Nullable Counters counters = copyOf(changes.counters);
        final Growth growth = changes.growth;
        final int undoCount = undoActions.size();
    }

    private final PendingEffects effects;
    private final OpenDescriptors descriptors;
    private final Changes changes;
    private final List<State> states = new ArrayList<>(0);
    private final List<Runnable> undoActions = new ArrayList<>(0);

    Savepoints(PendingEffects effects, OpenDescriptors descriptors, Changes changes) {
        this.effects = effects;
        this.descriptors = descriptors;
        this.changes = changes;
    }

    Savepoint add() {
        State state = new State();
        states.add(state);
        return state;
    }

    void rollbackTo(Savepoint savepoint) {
        State state = requireLive(savepoint);
        states.subList(state.depth + 1, states.size()).clear();
        effects.truncate(state.effectBytes);
        descriptors.restore(state.descriptorsThen);
        changes.counters = copyOf(state.counters);
        changes.growth = state.growth;
        changes.onRollback();
        undoAllBut(state.undoCount);
    }

    void release(Savepoint savepoint) {
        states.subList(requireLive(savepoint).depth, states.size()).clear();
    }

    void onRollback(Runnable undo) {
        undoActions.add(undo);
    }

    void undoAllBut(int kept) {
        while (undoActions.size() > kept) {
            undoActions.remove(undoActions.size() - 1).run();
        }
    }

    void clear() {
        states.clear();
        undoActions.clear();
    }

    @SuppressWarnings("ReferenceEquality")
    private State requireLive(Savepoint savepoint) {
        if (savepoint instanceof State state && state.depth < states.size() && states.get(state.depth) == state) {
            return state;
        }
        throw new IllegalStateException("the savepoint has ended, or belongs to another transaction");
    }

    private static Superblock.@Nullable Counters copyOf(Superblock.@Nullable Counters counters) {
        return counters == null ? null : counters.copy();
    }
}
