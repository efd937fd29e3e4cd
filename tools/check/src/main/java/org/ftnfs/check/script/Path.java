package org.ftnfs.check.script;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Names that lead from the test directory, or from a held handle, to an object. File names are bytes, so each char of a
 * name is one byte (ISO 8859-1).
 */
public record Path(@Nullable String held, List<String> names) {
    public static final Path ROOT = new Path(null, List.of());

    public Path {
        names = List.copyOf(names);
    }

    public static Path held(String label) {
        return new Path(label, List.of());
    }

    public Path child(String name) {
        var longer = new ArrayList<>(names);
        longer.add(name);
        return new Path(held, longer);
    }

    public Path parent() {
        return new Path(held, names.subList(0, names.size() - 1));
    }

    public String last() {
        return names.get(names.size() - 1);
    }

    @Override
    public String toString() {
        String joined = names.stream().map(Escapes::escape).collect(Collectors.joining("/"));
        if (held == null) {
            return names.isEmpty() ? "/" : joined;
        }
        return "@" + held + (names.isEmpty() ? "" : "/" + joined);
    }
}
