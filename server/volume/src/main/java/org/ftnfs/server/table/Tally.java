package org.ftnfs.server.table;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/** Sums a weight over the applied rows of each group, without keeping the rows. */
@API(status = API.Status.INTERNAL)
public final class Tally<G, R> implements RowIndex<R> {
    private final Function<R, G> groupOf;
    private final ToIntFunction<R> weightOf;
    private final Map<G, Integer> sums = new HashMap<>();
    private int total;

    /** Each weight must be positive. */
    public Tally(Table<R> table, Function<R, G> groupOf, ToIntFunction<R> weightOf) {
        this.groupOf = groupOf;
        this.weightOf = weightOf;
        table.addIndex(this);
    }

    public int of(G group) {
        return sums.getOrDefault(group, 0);
    }

    public int total() {
        return total;
    }

    @Override
    public void onChange(@Nullable R before, @Nullable R after) {
        if (after != null) {
            add(groupOf.apply(after), weightOf.applyAsInt(after));
        }
        if (before != null) {
            add(groupOf.apply(before), -weightOf.applyAsInt(before));
        }
    }

    @Override
    public void onClear() {
        sums.clear();
        total = 0;
    }

    private void add(G group, int weight) {
        total += weight;
        sums.merge(group, weight, (sum, more) -> sum + more == 0 ? null : sum + more);
    }
}
