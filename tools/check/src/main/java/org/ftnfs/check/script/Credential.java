package org.ftnfs.check.script;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** An AUTH_SYS identity, written {@code UID:GID} or {@code UID:GID:GROUP,GROUP}. */
public record Credential(int uid, int gid, List<Integer> groups) {
    public static final Credential ROOT = new Credential(0, 0, List.of());

    private static final int MAX_GROUPS = 16;

    public Credential {
        groups = List.copyOf(groups);
    }

    public static Credential parse(String text) {
        String[] parts = text.split(":", -1);
        if (parts.length < 2 || parts.length > 3) {
            throw new IllegalArgumentException("expected UID:GID or UID:GID:GROUP,GROUP");
        }
        List<Integer> groups = parts.length == 2
                ? List.of()
                : Arrays.stream(parts[2].split(",", -1)).map(Values::id).toList();
        if (groups.size() > MAX_GROUPS) {
            throw new IllegalArgumentException("a credential holds at most " + MAX_GROUPS + " groups");
        }
        return new Credential(Values.id(parts[0]), Values.id(parts[1]), groups);
    }

    public boolean isRoot() {
        return uid == 0;
    }

    public boolean isIn(int group) {
        return gid == group || groups.contains(group);
    }

    @Override
    public String toString() {
        String rest = groups.stream().map(Integer::toUnsignedString).collect(Collectors.joining(","));
        return Integer.toUnsignedString(uid) + ":" + Integer.toUnsignedString(gid) + (rest.isEmpty() ? "" : ":" + rest);
    }
}
