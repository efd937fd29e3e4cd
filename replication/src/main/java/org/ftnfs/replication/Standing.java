package org.ftnfs.replication;

import java.util.Locale;

/**
 * A node's place in its pair.
 *
 * @param isProtected the pair can lose either node
 * @param detail one sentence for the operator
 */
public record Standing(Part part, boolean isProtected, long epoch, String detail) {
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
