package org.ftnfs.server.monitor;

import java.util.ArrayDeque;
import java.util.List;

/** A node's latest changes of role, newest first. */
public final class RoleHistory {
    private static final int KEPT = 20;

    private final ArrayDeque<Overview.RoleChange> changes = new ArrayDeque<>();

    public void add(long wallClockNanos, String role, long epoch, String reason) {
        if (changes.size() == KEPT) {
            changes.removeLast();
        }
        changes.addFirst(new Overview.RoleChange(wallClockNanos / 1_000_000, role, epoch, reason));
    }

    public List<Overview.RoleChange> list() {
        return List.copyOf(changes);
    }
}
