package org.ftnfs.tee.rules;

import java.util.Set;

/**
 * How to judge some fields.
 *
 * @param procedures empty for all
 * @param reference if not empty, the rule applies only when the reference's value is one of these
 * @param sut the same for the value of the server under test
 */
record Rule(
        Set<String> procedures,
        Set<String> fields,
        Set<String> reference,
        Set<String> sut,
        Comparison comparison,
        double toleranceSeconds) {
    enum Comparison {
        EXACT,
        LOOSE,
        IGNORE
    }

    boolean covers(String procedure, Difference difference) {
        return (procedures.isEmpty() || procedures.contains(procedure))
                && (reference.isEmpty()
                        || reference.contains(difference.reference().toString()))
                && (sut.isEmpty() || sut.contains(difference.sut().toString()));
    }

    boolean objectsTo(Difference difference) {
        return switch (comparison) {
            case EXACT -> true;
            case LOOSE -> difference.distance() > toleranceSeconds;
            case IGNORE -> false;
        };
    }
}
