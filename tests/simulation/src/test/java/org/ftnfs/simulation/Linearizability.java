package org.ftnfs.simulation;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Checks, as it happens, that each operation seems to take effect once, at one moment between its call and its answer.
 * It keeps every explanation of the history so far, and fails when none is left.
 */
final class Linearizability {
    /** A state, and the answers owed to the unfinished operations that have taken effect in it. */
    private record Explanation(VolumeState model, Map<Integer, Answer> owed) {}

    /** Links a state to those before it. States that only refuted explanations passed through become garbage. */
    private static final class StateHistory {
        final VolumeState model;
        final List<StateHistory> before = new ArrayList<>(1);

        StateHistory(VolumeState model) {
            this.model = model;
        }
    }

    /** Failing at this bound reports the seed, which running out of memory would not. */
    private static final int MAX_EXPLANATIONS = 500_000;

    private final List<Step> unfinished = new ArrayList<>();
    private final Set<VolumeState> pastStates = new LinkedHashSet<>(List.of(VolumeState.empty()));
    private Map<Explanation, StateHistory> explanations = startingFromAnyPastState();

    void onCall(Step op) {
        unfinished.add(op);
    }

    void onAnswer(Step op, Answer answer) {
        Map<Explanation, StateHistory> tried = extendUntil(op);
        tried.keySet().removeIf(explanation -> !explanation.owed().containsKey(op.id()));
        Map<Explanation, StateHistory> fitting = new LinkedHashMap<>();
        tried.forEach((explanation, history) -> {
            if (answer.equals(explanation.owed().get(op.id()))) {
                Map<Integer, Answer> rest = new HashMap<>(explanation.owed());
                rest.remove(op.id());
                fitting.put(new Explanation(explanation.model(), rest), history);
            }
        });
        if (fitting.isEmpty()) {
            List<Answer> allowed = tried.keySet().stream()
                    .map(each -> each.owed().get(op.id()))
                    .distinct()
                    .limit(6)
                    .toList();
            throw new AssertionError(op + " got " + answer + ", but the history allows only " + allowed);
        }
        explanations = fitting;
        unfinished.remove(op);
    }

    int explanations() {
        return explanations.size();
    }

    boolean awaits(Predicate<Step> kind) {
        return unfinished.stream().anyMatch(kind);
    }

    /** The server refused the operation, so it must have had no effect. */
    void onRefusal(Step op) {
        explanations.keySet().removeIf(explanation -> explanation.owed().containsKey(op.id()));
        if (explanations.isEmpty()) {
            throw new AssertionError(op + " was refused, but has had an effect");
        }
        unfinished.remove(op);
    }

    /** The operation may have taken effect by now, and cannot do so later. */
    void onDoubt(Step op) {
        Map<Explanation, StateHistory> either = new LinkedHashMap<>();
        extendUntil(op).forEach((explanation, history) -> {
            Map<Integer, Answer> rest = new HashMap<>(explanation.owed());
            rest.remove(op.id());
            StateHistory merged = either.computeIfAbsent(
                    new Explanation(explanation.model(), rest), next -> new StateHistory(next.model()));
            merged.before.add(history);
        });
        explanations = either;
        unfinished.remove(op);
    }

    /** After faults beyond the promise, the volume may be in any earlier state. Unfinished operations are dropped. */
    void allowRollback() {
        Set<StateHistory> visited = new HashSet<>();
        for (var queue = new ArrayDeque<>(extendUntil(null).values()); !queue.isEmpty(); ) {
            StateHistory history = queue.remove();
            if (visited.add(history)) {
                pastStates.add(history.model);
                queue.addAll(history.before);
            }
        }
        unfinished.clear();
        explanations = startingFromAnyPastState();
    }

    private Map<Explanation, StateHistory> startingFromAnyPastState() {
        Map<Explanation, StateHistory> starts = new LinkedHashMap<>();
        pastStates.forEach(model -> starts.put(new Explanation(model, Map.of()), new StateHistory(model)));
        return starts;
    }

    /** Lets unfinished operations take effect in every order until {@code last} has, and returns every stage. */
    private Map<Explanation, StateHistory> extendUntil(Step last) {
        Map<Explanation, StateHistory> seen = new LinkedHashMap<>(explanations);
        for (var queue = new ArrayDeque<>(explanations.entrySet()); !queue.isEmpty(); ) {
            Map.Entry<Explanation, StateHistory> from = queue.remove();
            Explanation explanation = from.getKey();
            if (last != null && explanation.owed().containsKey(last.id())) {
                continue;
            }
            for (Step op : unfinished) {
                if (explanation.owed().containsKey(op.id())) {
                    continue;
                }
                for (Step.Outcome outcome : op.outcomesIn(explanation.model())) {
                    Map<Integer, Answer> owed = new HashMap<>(explanation.owed());
                    owed.put(op.id(), outcome.answer());
                    StateHistory history = seen.computeIfAbsent(new Explanation(outcome.next(), owed), next -> {
                        StateHistory fresh = new StateHistory(next.model());
                        queue.add(Map.entry(next, fresh));
                        return fresh;
                    });
                    history.before.add(from.getValue());
                }
            }
            if (seen.size() > MAX_EXPLANATIONS) {
                throw new AssertionError("the history has too many explanations to check");
            }
        }
        return seen;
    }
}
