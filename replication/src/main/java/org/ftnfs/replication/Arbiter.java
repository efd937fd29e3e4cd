package org.ftnfs.replication;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One volume's compare-and-set record. Each request is answered once, later, on the volume's thread. */
public interface Arbiter {
    /** The epoch of a record that was never written. */
    long BLANK_EPOCH = 0;

    void read(Consumer<Answer> onAnswer);

    /** Stores {@code next} if the record is at {@code expectedEpoch}, and answers with the record after the attempt. */
    void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer);

    sealed interface Answer {}

    /** The durable record; null if it is blank. */
    record Known(@Nullable Roles roles) implements Answer {}

    /** No answer in time. A compare-and-set may have taken effect, or may still do so. */
    record Unknown(String reason) implements Answer {}
}
