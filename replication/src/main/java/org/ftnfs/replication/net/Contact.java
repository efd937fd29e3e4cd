package org.ftnfs.replication.net;

import java.util.function.Function;

/** Says how an attempt to reach the peer or an arbiter ended, and whether another attempt is worth making. */
public sealed interface Contact<T> {
    record Reached<T>(T value) implements Contact<T> {}

    /** Trying again later may work. */
    record Unreachable<T>(String reason) implements Contact<T> {}

    /** The two ends do not belong together. The reason is one line with cause and remedy. */
    record Refused<T>(String reason) implements Contact<T> {}

    /** Takes a further step if this one succeeded. */
    default <U> Contact<U> then(Function<T, Contact<U>> step) {
        if (this instanceof Reached<T> reached) {
            return step.apply(reached.value());
        }
        return this instanceof Refused<T> ? new Refused<>(reason()) : new Unreachable<>(reason());
    }

    /** Returns why the attempt failed, or an empty string if it did not. */
    default String reason() {
        return "";
    }
}
