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
import org.ftnfs.check.model.ModelState;
import org.ftnfs.check.script.Credential;

/**
 * Checks, as it happens, that each operation seems to take effect once, at one moment between its call and its answer.
 * It keeps every explanation of the history so far, and fails when none is left.
 */
final class Linearizability {
    /** A state, and the answers owed to the unfinished operations that have taken effect in it. */
    private record Explanation(ModelState model, Map<Integer, Answer> owed) {}

    /** How an explanation came about. The states that only refuted ones passed through become garbage with them. */
    private static final class Trail {
        final ModelState model;
        final List<Trail> before = new ArrayList<>(1);

        Trail(ModelState model) {
            this.model = model;
        }
    }

    /** Names the seed, where running out of memory would not. */
    private static final int MAX_EXPLANATIONS = 500_000;

    private final List<Operation> unfinished = new ArrayList<>();
    private final Set<ModelState> pastStates = new LinkedHashSet<>(List.of(ModelState.empty(Credential.ROOT)));
    private Map<Explanation, Trail> explanations = startingFromAnyPastState();

    void onCall(Operation op) {
        unfinished.add(op);
    }

    void onAnswer(Operation op, Answer answer) {
        Map<Explanation, Trail> tried = extendUntil(op);
        tried.keySet().removeIf(explanation -> !explanation.owed().containsKey(op.id()));
        Map<Explanation, Trail> fitting = new LinkedHashMap<>();
        tried.forEach((explanation, trail) -> {
            if (answer.equals(explanation.owed().get(op.id()))) {
                Map<Integer, Answer> rest = new HashMap<>(explanation.owed());
                rest.remove(op.id());
                fitting.put(new Explanation(explanation.model(), rest), trail);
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

    /** The server refused the operation, so it must have had no effect. */
    void onRefusal(Operation op) {
        explanations.keySet().removeIf(explanation -> explanation.owed().containsKey(op.id()));
        if (explanations.isEmpty()) {
            throw new AssertionError(op + " was refused, but has had an effect");
        }
        unfinished.remove(op);
    }

    /** Beyond the promise, the volume may be in any state that it has been in. Clients give their calls up. */
    void allowReturnToThePast() {
        Set<Trail> visited = new HashSet<>();
        for (var queue = new ArrayDeque<>(extendUntil(null).values()); !queue.isEmpty(); ) {
            Trail trail = queue.remove();
            if (visited.add(trail)) {
                pastStates.add(trail.model);
                queue.addAll(trail.before);
            }
        }
        unfinished.clear();
        explanations = startingFromAnyPastState();
    }

    private Map<Explanation, Trail> startingFromAnyPastState() {
        Map<Explanation, Trail> starts = new LinkedHashMap<>();
        pastStates.forEach(model -> starts.put(new Explanation(model, Map.of()), new Trail(model)));
        return starts;
    }

    /** Lets unfinished operations take effect in every order, until {@code last} has. Gives each stage on the way. */
    private Map<Explanation, Trail> extendUntil(Operation last) {
        Map<Explanation, Trail> seen = new LinkedHashMap<>(explanations);
        for (var queue = new ArrayDeque<>(explanations.entrySet()); !queue.isEmpty(); ) {
            Map.Entry<Explanation, Trail> from = queue.remove();
            Explanation explanation = from.getKey();
            if (last != null && explanation.owed().containsKey(last.id())) {
                continue;
            }
            for (Operation op : unfinished) {
                if (explanation.owed().containsKey(op.id())) {
                    continue;
                }
                for (Expectations.Outcome outcome : Expectations.of(explanation.model(), op)) {
                    Map<Integer, Answer> owed = new HashMap<>(explanation.owed());
                    owed.put(op.id(), outcome.answer());
                    Trail trail = seen.computeIfAbsent(new Explanation(outcome.next(), owed), next -> {
                        Trail fresh = new Trail(next.model());
                        queue.add(Map.entry(next, fresh));
                        return fresh;
                    });
                    trail.before.add(from.getValue());
                }
            }
            if (seen.size() > MAX_EXPLANATIONS) {
                throw new AssertionError("the history has too many explanations to check");
            }
        }
        return seen;
    }
}
