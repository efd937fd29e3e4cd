package org.ftnfs.tee.migrate;

import java.util.List;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * How far a migration has come. It rewrites this several times a second.
 *
 * @param total null until the source has been measured
 * @param left what is still to be copied in the stage {@code COPYING}, and afterwards what is still to be verified
 * @param secondsLeft until the stage ends, or null if there is no estimate
 * @param cutoverSeconds how long a cutover would take now, or null if there is no estimate
 * @param quietMillis how long the relay has seen no traffic
 * @param missed how many differences in names and data the comparer did not know of
 * @param obstacles the first of the differences that a repair did not remove
 * @param failure the latest call that failed, while it matters
 * @param cutover the outcome of the latest one
 */
@API(status = API.Status.INTERNAL)
public record MigrationStatus(
        int version,
        long updatedMillis,
        @Nullable String from,
        String to,
        Stage stage,
        @Nullable Amount total,
        @Nullable Amount left,
        @Nullable Long secondsLeft,
        @Nullable Long cutoverSeconds,
        long quietMillis,
        long missed,
        @Nullable TreeDifference lastMissed,
        List<TreeDifference> obstacles,
        @Nullable String failure,
        List<String> notCompared,
        @Nullable Outcome cutover) {
    public enum Stage {
        /** The migration's process is not running. */
        STOPPED,
        /** There is no relay, or a server does not answer. */
        WAITING,
        COPYING,
        VERIFYING,
        BLOCKED,
        /** A cutover would be short. This does not say that the trees are equal at this moment. */
        READY,
        CUTTING_OVER,
        DONE
    }

    /**
     * How a cutover ended.
     *
     * @param reason why it is not safe, and otherwise empty
     */
    public record Outcome(String id, boolean safe, long millis, String reason, List<TreeDifference> differences) {}

    /** Gives the status of a migration that has ended, and so has no estimates. */
    MigrationStatus endedAs(Stage end, @Nullable Outcome outcome) {
        return new MigrationStatus(
                version,
                updatedMillis,
                from,
                to,
                end,
                total,
                end == Stage.DONE ? Amount.NONE : null,
                null,
                null,
                quietMillis,
                missed,
                lastMissed,
                List.of(),
                null,
                notCompared,
                outcome);
    }
}
