package org.ftnfs.replication;

import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one volume's {@link Roles} in a compare-and-set record, which settles which node may go on alone. Each request
 * is answered exactly once, after the call has returned, on the volume's thread.
 */
public interface Arbiter {
    /** This is the epoch of a record that was never written. */
    long BLANK_EPOCH = 0;

    void read(Consumer<Answer> onAnswer);

    /** Stores {@code next} if the record is at {@code expectedEpoch}, and answers with the record after the attempt. */
    void compareAndSet(long expectedEpoch, Roles next, Consumer<Answer> onAnswer);

    /**
     * Reads the record, but only if the arbiter could also write it. The arbiter keeps the mark if it belongs to the
     * record.
     */
    @API(status = API.Status.INTERNAL)
    default void check(@Nullable Mark mark, Consumer<Answer> onAnswer) {
        read(onAnswer);
    }

    /** Leaves the mark of a node that is stopping. Nothing waits for it. */
    @API(status = API.Status.INTERNAL)
    default void leave(Mark mark) {
        check(mark, unused -> {});
    }

    /** Does the same as {@link #compareAndSet}, and also replaces the marks. */
    @API(status = API.Status.INTERNAL)
    default void propose(Proposal proposal, Consumer<Answer> onAnswer) {
        compareAndSet(proposal.expectedEpoch(), proposal.next(), onAnswer);
    }

    sealed interface Answer {}

    /**
     * The arbiter has answered with the record that it holds durably.
     *
     * @param roles null if the record is blank
     * @param marks the marks that belong to the record; the constructor drops any others
     * @param isSettling whether the arbiter has just started, and grants no claim yet
     */
    record Known(@Nullable Roles roles, List<Mark> marks, boolean isSettling) implements Answer {
        public Known {
            Roles record = roles;
            marks = marks.stream()
                    .filter(mark -> record != null && mark.belongsTo(record))
                    .toList();
        }

        public Known(@Nullable Roles roles) {
            this(roles, List.of(), false);
        }

        @Nullable
        Mark markOf(long nodeId) {
            return marks.stream()
                    .filter(mark -> mark.member().nodeId() == nodeId)
                    .findAny()
                    .orElse(null);
        }

        /** Returns false if the arbiter or a listed node is of the first release, which keeps no marks. */
        boolean isFullyMarked() {
            return roles == null || marks.size() == (roles.backup() == null ? 1 : 2);
        }
    }

    /** The arbiter did not answer in time. A compare-and-set may have taken effect, or may still do so. */
    record Unknown(String reason) implements Answer {}
}
