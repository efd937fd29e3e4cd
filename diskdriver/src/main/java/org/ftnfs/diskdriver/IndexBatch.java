package org.ftnfs.diskdriver;

import java.util.ArrayList;
import java.util.List;

/** Changes to the index that take effect together, in order. */
public final class IndexBatch {
    enum Kind {
        PUT,
        DELETE,
        DELETE_RANGE
    }

    /** The operand is the value of a put, or the end of a range. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Change(Kind kind, byte[] key, byte[] operand) {}

    private final List<Change> changes = new ArrayList<>();

    public void put(byte[] key, byte[] value) {
        changes.add(new Change(Kind.PUT, key, value));
    }

    public void delete(byte[] key) {
        changes.add(new Change(Kind.DELETE, key, key));
    }

    /** Deletes the keys from {@code from} to just before {@code to}. */
    public void deleteRange(byte[] from, byte[] to) {
        changes.add(new Change(Kind.DELETE_RANGE, from, to));
    }

    /** Estimates the deleted rows. A range counts as very many, because ranges are used only for large deletions. */
    long deletions() {
        return changes.stream()
                .mapToLong(change -> switch (change.kind()) {
                    case PUT -> 0;
                    case DELETE -> 1;
                    case DELETE_RANGE -> 1 << 20;
                })
                .sum();
    }

    List<Change> changes() {
        return changes;
    }
}
