package org.ftnfs.replication;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The status of a node in its pair, as {@code ftnfs status} shows it: its role and its health.
 *
 * @param isProtected whether either node could go on alone right now
 * @param detail one sentence for the operator
 * @param isReplicated whether both nodes hold the data, and are in step
 * @param refusal why a node will not lead or be filled, with the ways out; null if none refuses
 */
public record Standing(
        Part part,
        boolean isProtected,
        long epoch,
        String detail,
        boolean isReplicated,
        @Nullable String refusal) {
    public Standing(Part part, boolean isProtected, long epoch, String detail) {
        this(part, isProtected, epoch, detail, isProtected, null);
    }

    /** The role as an operator sees it. A claiming node counts as waiting, and a backup as joining until listed. */
    public enum Part {
        PRIMARY,
        BACKUP,
        JOINING,
        WAITING;

        String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }
}
