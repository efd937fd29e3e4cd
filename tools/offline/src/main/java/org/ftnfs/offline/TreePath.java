package org.ftnfs.offline;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Names;
import org.ftnfs.text.PathText;
import org.jspecify.annotations.Nullable;

/** A path in a volume. Its names are bytes. */
public final class TreePath {
    public static final TreePath ROOT = new TreePath(null, new byte[0]);

    private final @Nullable TreePath parent;
    private final byte[] name;

    private TreePath(@Nullable TreePath parent, byte[] name) {
        this.parent = parent;
        this.name = name;
    }

    /** Throws {@link IllegalArgumentException} with a message fit for a user. */
    public static TreePath parse(String text) {
        TreePath path = ROOT;
        for (String part : text.split("/", -1)) {
            byte[] name = part.getBytes(StandardCharsets.UTF_8);
            if (!part.isEmpty() && !Names.isEntryName(name)) {
                throw new IllegalArgumentException("'" + text + "' is not a path in a volume, such as /projects/old");
            }
            path = part.isEmpty() ? path : path.resolve(name);
        }
        return path;
    }

    TreePath resolve(byte[] child) {
        return new TreePath(this, child);
    }

    byte[] name() {
        return name;
    }

    List<byte[]> names() {
        ArrayDeque<byte[]> names = new ArrayDeque<>();
        for (TreePath step = this; step.parent != null; step = step.parent) {
            names.addFirst(step.name);
        }
        return new ArrayList<>(names);
    }

    @Override
    public String toString() {
        return PathText.show(names(), Charset.defaultCharset());
    }
}
