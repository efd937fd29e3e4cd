package org.ftnfs.check.model;

import java.util.ArrayList;
import java.util.List;

/** Where a command runs: for each {@code par} block around it, outermost first, the arm that it is in. */
public record Branch(List<Arm> arms) {
    /** The main branch lies outside every {@code par} block. */
    public static final Branch MAIN = new Branch(List.of());

    /** An arm is one statement of a {@code par} block. Any object that is unique to the block can identify it. */
    public record Arm(Object block, int index) {}

    public Branch fork(Object block, int index) {
        var longer = new ArrayList<>(arms);
        longer.add(new Arm(block, index));
        return new Branch(List.copyOf(longer));
    }

    public boolean isMain() {
        return arms.isEmpty();
    }

    boolean runsBeside(Branch other) {
        for (int i = 0; i < Math.min(arms.size(), other.arms.size()); i++) {
            if (!arms.get(i).equals(other.arms.get(i))) {
                return arms.get(i).block().equals(other.arms.get(i).block());
            }
        }
        return false;
    }
}
