package org.ftnfs.check.model;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a path comes to in a call: the object whose handle is sent and, for a directory entry, the name beside it. */
public record Target(Node node, @Nullable String entryName) {
    public String name() {
        return Objects.requireNonNull(entryName);
    }

    /** The object that the path means, if there is one. */
    public @Nullable Node object() {
        return entryName == null ? node : node.find(entryName);
    }

    boolean isDots() {
        return ".".equals(entryName) || "..".equals(entryName);
    }
}
