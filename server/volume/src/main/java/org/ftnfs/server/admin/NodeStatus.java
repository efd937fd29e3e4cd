package org.ftnfs.server.admin;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What a node says of itself at one moment.
 *
 * @param isProtected either node could go on alone right now; {@code protected} in JSON
 * @param sequence the node's position within the history
 * @param detail one sentence on what the node is doing or waiting for
 * @param unflushedBytes changes that are not yet in a checkpoint
 * @param clients open client connections
 * @param isReplicated both nodes hold the data, and are in step; {@code replicated} in JSON
 * @param refusal why a node will not lead or be filled, with the ways out; null if none refuses
 */
public record NodeStatus(
        Role role,
        boolean isProtected,
        long epoch,
        String volume,
        long sequence,
        String detail,
        long unflushedBytes,
        long usedBytes,
        long freeBytes,
        int clients,
        boolean isReplicated,
        @Nullable String refusal) {

    public NodeStatus(
            Role role,
            boolean isProtected,
            long epoch,
            String volume,
            long sequence,
            String detail,
            long unflushedBytes,
            long usedBytes,
            long freeBytes,
            int clients) {
        this(
                role,
                isProtected,
                epoch,
                volume,
                sequence,
                detail,
                unflushedBytes,
                usedBytes,
                freeBytes,
                clients,
                isProtected,
                null);
    }

    public enum Role {
        PRIMARY,
        BACKUP,
        JOINING,
        WAITING;

        /** Gives the name as JSON and the command line spell it. */
        public String label() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    public NodeStatus withDetail(String other) {
        return new NodeStatus(
                role,
                isProtected,
                epoch,
                volume,
                sequence,
                other,
                unflushedBytes,
                usedBytes,
                freeBytes,
                clients,
                isReplicated,
                refusal);
    }

    public NodeStatus asWaiting(String reason) {
        return new NodeStatus(
                Role.WAITING,
                false,
                epoch,
                volume,
                sequence,
                reason,
                unflushedBytes,
                usedBytes,
                freeBytes,
                clients,
                isReplicated,
                refusal);
    }

    /** Gives the status of a node that has not yet opened its volume. */
    public static NodeStatus starting(String volume) {
        return new NodeStatus(Role.WAITING, false, 0, volume, 0, "Starting.", 0, 0, 0, 0);
    }
}
