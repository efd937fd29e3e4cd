package org.ftnfs.server.table;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** An index of a table's rows by some property of theirs, such as the file that they are about. */
@API(status = API.Status.INTERNAL)
public final class Grouping<G, R> implements RowIndex<R> {
    private final RowCodec<R> codec;
    private final Function<R, @Nullable G> groupOf;

    /** A {@link Draft}'s grouping lies over the table's, and holds only the groups that it has changed. */
    private final @Nullable Grouping<G, R> base;

    private final Map<G, Group<R>> groups = new LinkedHashMap<>();

    Grouping(RowCodec<R> codec, Function<R, @Nullable G> groupOf, @Nullable Grouping<G, R> base) {
        this.codec = codec;
        this.groupOf = groupOf;
        this.base = base;
    }

    /** Gives a group's rows in the order of their keys. The view is valid until the next change. */
    public Collection<R> rows(G group) {
        Group<R> rows = groups.get(group);
        if (rows != null) {
            return rows;
        }
        return base == null ? List.of() : base.rows(group);
    }

    /** Gives the rows of all groups, group by group. */
    public Stream<R> rows() {
        Stream<G> all = base == null
                ? groups.keySet().stream()
                : Stream.concat(base.groups.keySet().stream(), groups.keySet().stream())
                        .distinct();
        return all.flatMap(group -> rows(group).stream());
    }

    @Override
    public void onChange(@Nullable R before, @Nullable R after) {
        G from = before == null ? null : groupOf.apply(before);
        G to = after == null ? null : groupOf.apply(after);
        if (before != null && from != null) {
            Group<R> rows = editable(from);
            rows.delete(codec.keyOf(before));
            // Over a base, an empty group has to stay, so that it hides the base's rows.
            if (rows.isEmpty() && base == null && !from.equals(to)) {
                groups.remove(from);
            }
        }
        if (after != null && to != null) {
            editable(to).insert(codec.keyOf(after), after);
        }
    }

    @Override
    public void onClear() {
        groups.clear();
    }

    Grouping<G, R> newOverlay() {
        return new Grouping<>(codec, groupOf, this);
    }

    private Group<R> editable(G group) {
        return groups.computeIfAbsent(group, unused -> {
            Group<R> below = base == null ? null : base.groups.get(group);
            return below == null ? new Group<>() : new Group<>(below);
        });
    }
}
