package org.ftnfs.containerfs;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.diskdriver.Disk;

/**
 * Finds the live files that have damaged pages. A shared page does not tell who has it, so if any is damaged, the maps
 * of all live files are searched.
 */
@API(status = API.Status.INTERNAL)
public final class DamagedFiles implements Scrub.Owners {
    private static final int STEP_FILES = 256;
    private static final int STEP_RUNS = 4096;

    /** A checkpoint between two reads can make a sound map look broken. */
    private static final int MAX_TRIES = 3;

    interface PageVisitor {
        void visit(ObjectId object, int slot, long pageInFile) throws IOException;
    }

    private boolean hasSearchBegun;
    private boolean isDone;
    private long file;
    private long page;
    private int runs;
    private int tries;

    @Override
    public boolean isDone() {
        return isDone;
    }

    @Override
    public List<Long> step(Disk from, NavigableMap<ObjectId, Integer> lost) throws IOException {
        Inspection disk = new Inspection(from);
        List<Long> found = new ArrayList<>();
        if (hasSearchBegun) {
            searchMaps(disk, lost, found);
            return found;
        }
        hasSearchBegun = true;
        isDone = true;
        for (long stream : lost.keySet().stream().map(ObjectId::file).distinct().toList()) {
            if (isShared(disk, stream)) {
                isDone = false;
            } else {
                found.add(stream);
            }
        }
        return found;
    }

    static boolean isShared(Inspection disk, long stream) throws IOException {
        return stream >= ObjectId.FIRST_LAYER_STREAM || disk.get(Family.keyOf(stream)) != null;
    }

    /** Visits those pages of a run that {@code lost} has in its masks of slots. */
    static void forEachIn(
            NavigableMap<ObjectId, Integer> lost, long stream, PageRange pages, long shift, PageVisitor visitor)
            throws IOException {
        ObjectId last = ObjectId.holding(stream, pages.end() - 1);
        for (var entry : lost.subMap(ObjectId.holding(stream, pages.first()), true, last, true)
                .entrySet()) {
            ObjectId object = entry.getKey();
            int slots = entry.getValue() & object.slotsFrom(pages.first()) & ~object.slotsFrom(pages.end());
            for (; slots != 0; slots &= slots - 1) {
                int slot = Integer.numberOfTrailingZeros(slots);
                visitor.visit(object, slot, object.page(slot) - shift);
            }
        }
    }

    private void searchMaps(Inspection disk, NavigableMap<ObjectId, Integer> lost, List<Long> found)
            throws IOException {
        runs = 0;
        List<Map.Entry<Key, byte[]>> rows = disk.scan(Descriptor.keyOf(file), Descriptor.keyOf(-1), STEP_FILES);
        for (Map.Entry<Key, byte[]> row : rows) {
            Descriptor next = Descriptor.decode(row.getKey().number(), row.getValue());
            page = next.id() == file ? page : 0;
            file = next.id();
            try {
                if (SharedData.isMapped(next) && !searchMap(disk, next, lost, found)) {
                    return;
                }
            } catch (StoredData.BrokenMap changedMeanwhile) {
                if (++tries < MAX_TRIES) {
                    return;
                }
            }
            file++;
            page = 0;
            tries = 0;
        }
        isDone = rows.size() < STEP_FILES;
    }

    /** Tells whether it has come to the file's end. */
    private boolean searchMap(Inspection disk, Descriptor next, NavigableMap<ObjectId, Integer> lost, List<Long> found)
            throws IOException {
        return new StoredData(disk).forEachRun(next, new PageRange(page, NodeId.END), (stream, pages, shift) -> {
            forEachIn(lost, stream, pages, shift, (object, slot, pageInFile) -> {
                if (!found.contains(file)) {
                    found.add(file);
                }
            });
            page = pages.end() - shift;
            tries = 0;
            return ++runs < STEP_RUNS;
        });
    }
}
