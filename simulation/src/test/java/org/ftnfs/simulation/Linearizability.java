package org.ftnfs.simulation;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.ftnfs.simulation.Model.Answer;

/**
 * Checks, as it happens, that each operation seems to take effect once, at one moment between its call and its answer.
 * It keeps every explanation of the history so far, and fails when none is left.
 */
final class Linearizability {
    /** A state, and the answers owed to the unfinished operations that have taken effect in it. */
    private record Explanation(Model model, Map<Integer, Answer> owed) {}

    private final List<Operation> unfinished = new ArrayList<>();
    private final List<Model> pastStates = new ArrayList<>(List.of(Model.EMPTY));
    private Set<Explanation> explanations = Set.of(new Explanation(Model.EMPTY, Map.of()));

    void onCall(Operation op) {
        unfinished.add(op);
    }

    void onAnswer(Operation op, Answer answer) {
        Set<Explanation> tried = extendUntil(op);
        Set<Explanation> fitting = new LinkedHashSet<>();
        for (Explanation explanation : tried) {
            if (answer.equals(explanation.owed().get(op.id()))) {
                Map<Integer, Answer> rest = new HashMap<>(explanation.owed());
                rest.remove(op.id());
                fitting.add(new Explanation(explanation.model(), rest));
            }
        }
        if (fitting.isEmpty()) {
            List<Answer> allowed = tried.stream()
                    .map(each -> each.owed().get(op.id()))
                    .distinct()
                    .limit(6)
                    .toList();
            throw new AssertionError(op + " got " + answer + ", but the history allows only " + allowed);
        }
        explanations = fitting;
        unfinished.remove(op);
    }

    /** The server refused the operation, so it must have had no effect. */
    void onRefusal(Operation op) {
        explanations = new LinkedHashSet<>(explanations);
        explanations.removeIf(explanation -> explanation.owed().containsKey(op.id()));
        if (explanations.isEmpty()) {
            throw new AssertionError(op + " was refused, but has had an effect");
        }
        unfinished.remove(op);
    }

    /** Beyond the promise, the volume may be in any state that it has been in. Clients give their calls up. */
    void allowReturnToThePast() {
        extendUntil(null);
        unfinished.clear();
        explanations = new LinkedHashSet<>();
        pastStates.forEach(model -> explanations.add(new Explanation(model, Map.of())));
    }

    /** Lets unfinished operations take effect in every order, and gives the explanations in which {@code last} has. */
    private Set<Explanation> extendUntil(Operation last) {
        Set<Explanation> seen = new LinkedHashSet<>(explanations);
        Set<Explanation> complete = new LinkedHashSet<>();
        for (var queue = new ArrayDeque<>(explanations); !queue.isEmpty(); ) {
            Explanation explanation = queue.remove();
            if (last != null && explanation.owed().containsKey(last.id())) {
                complete.add(explanation);
                continue;
            }
            for (Operation op : unfinished) {
                if (!explanation.owed().containsKey(op.id())) {
                    Model.Step step = explanation.model().apply(op);
                    Map<Integer, Answer> owed = new HashMap<>(explanation.owed());
                    owed.put(op.id(), step.answer());
                    Explanation next = new Explanation(step.next(), owed);
                    if (seen.add(next)) {
                        queue.add(next);
                        remember(step, explanation);
                    }
                }
            }
        }
        return complete;
    }

    @SuppressWarnings("ReferenceEquality") // An operation that changes nothing gives back the very same state.
    private void remember(Model.Step step, Explanation before) {
        if (step.next() != before.model()) {
            pastStates.add(step.next());
        }
    }
}
