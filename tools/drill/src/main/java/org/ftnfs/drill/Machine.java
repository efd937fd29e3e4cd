package org.ftnfs.drill;

import java.util.List;
import java.util.Locale;

/** The three parties of the drill's own pair. */
enum Machine {
    ALPHA(1),
    BETA(2),
    WITNESS(3);

    static final List<Machine> NODES = List.of(ALPHA, BETA);

    /** This number ends the machine's addresses, and is its number in a network of namespaces. */
    final int number;

    Machine(int number) {
        this.number = number;
    }

    Machine otherNode() {
        return this == ALPHA ? BETA : ALPHA;
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
