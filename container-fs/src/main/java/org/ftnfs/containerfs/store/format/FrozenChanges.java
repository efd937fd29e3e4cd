package org.ftnfs.containerfs.store.format;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * The changes that one checkpoint writes. Nothing in them changes any more, so the checkpoint lane reads them while
 * the volume's thread goes on serving from the same maps and pages.
 *
 * @param rows the last value of each row that is read singly, which is empty if the row was deleted
 * @param orderedRows the same for the rows that are read in ranges
 * @param cuts the lowest page at which each file was cut; the cuts take effect before the pages
 */
@API(status = API.Status.INTERNAL)
public record FrozenChanges(
        Map<Key, byte[]> rows, Map<Key, byte[]> orderedRows, Map<Long, Long> cuts, List<ChangedObject> objects) {
    /** The changed slots of one object. A changed slot without a page is a hole, unless it is among the lost ones. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    public record ChangedObject(
            ObjectId id, int slots, int lostSlots, @Nullable Page[] pages) {}

    /**
     * Sorting takes time, so it is left to the lane. Rows of one type mostly change in the order of their keys, so they
     * are grouped by type first, which leaves long runs that need no sorting.
     */
    public List<Map.Entry<Key, byte[]>> sortedRows() {
        Map<Key.Type, List<Map.Entry<Key, byte[]>>> byType = new EnumMap<>(Key.Type.class);
        rows.forEach((key, value) ->
                byType.computeIfAbsent(key.type(), unused -> new ArrayList<>()).add(Map.entry(key, value)));
        List<Map.Entry<Key, byte[]>> sorted = new ArrayList<>(orderedRows.entrySet());
        byType.values().forEach(sorted::addAll);
        sorted.sort(Map.Entry.comparingByKey());
        return sorted;
    }
}
