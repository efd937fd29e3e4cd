package org.ftnfs.containerfs.store.cache;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.diskdriver.Disk;

/** Finds a file's pages without a look at its holes, by laying the generations over a few extents from the disk. */
final class PageMaps {
    private static final int MAX_KEPT = 1024;

    private record Query(long file, PageRange range) {}

    /** The slots that each object has on the disk, for the objects before the index {@code end}. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record DiskSlots(long[] objects, int[] slots, long end) {}

    private final Reads reads;
    private final PageCache pages;
    private final int maxObjects;
    private final Map<Query, DiskSlots> loaded = new LinkedHashMap<>();

    PageMaps(Reads reads, PageCache pages, int maxObjects) {
        this.reads = reads;
        this.pages = pages;
        this.maxObjects = maxObjects;
    }

    PageMap of(long file, PageRange range) throws CacheMiss {
        Query query = new Query(file, range);
        DiskSlots onDisk = loaded.get(query);
        if (onDisk == null) {
            throw load(query);
        }
        NavigableMap<Long, Integer> slots = new TreeMap<>();
        for (int i = 0; i < onDisk.objects().length; i++) {
            ObjectId id = new ObjectId(file, onDisk.objects()[i]);
            slots.put(id.index(), onDisk.slots()[i] & ~pages.shadowedSlots(id));
        }
        long end = onDisk.end();
        List<CacheObject> held = pages.held(ObjectId.holding(file, range.first()), end, maxObjects + 1);
        for (CacheObject object : held) {
            slots.merge(object.id.index(), object.held() & object.stored(), (a, b) -> a | b);
        }
        end = held.size() > maxObjects ? held.get(maxObjects).id.index() : end;
        PageRange reached = new PageRange(range.first(), Math.min(range.end(), end * ObjectId.SLOTS));
        return new PageMap(runsOf(slots, reached), reached.end());
    }

    /** What was read from the disk is valid only as long as all changes made since then still shadow it. */
    void clear() {
        loaded.clear();
    }

    private static List<PageRange> runsOf(NavigableMap<Long, Integer> slots, PageRange within) {
        List<PageRange> runs = new ArrayList<>();
        slots.forEach((index, mask) -> {
            ObjectId id = new ObjectId(0, index);
            int rest = mask & id.slotsFrom(within.first()) & ~id.slotsFrom(within.end());
            while (rest != 0) {
                int slot = Integer.numberOfTrailingZeros(rest);
                int end = slot + Integer.numberOfTrailingZeros(~(rest >> slot));
                boolean continues = !runs.isEmpty() && runs.get(runs.size() - 1).end() == id.page(slot);
                runs.add(new PageRange(continues ? runs.remove(runs.size() - 1).first() : id.page(slot), id.page(end)));
                rest = rest >> end << end;
            }
        });
        return runs;
    }

    private CacheMiss load(Query query) {
        ObjectId first = ObjectId.holding(query.file(), query.range().first());
        ObjectId end = ObjectId.holding(query.file(), query.range().end() + ObjectId.SLOTS - 1);
        return reads.miss(
                query,
                disk -> slotsOf(disk.scan(IndexKeys.extent(first), IndexKeys.extent(end), maxObjects + 1), end),
                onDisk -> {
                    if (loaded.size() == MAX_KEPT) {
                        loaded.remove(loaded.keySet().iterator().next());
                    }
                    loaded.put(query, onDisk);
                });
    }

    private DiskSlots slotsOf(List<Disk.Row> rows, ObjectId end) {
        List<Disk.Row> taken = rows.subList(0, Math.min(rows.size(), maxObjects));
        return new DiskSlots(
                taken.stream().mapToLong(row -> IndexKeys.second(row.key())).toArray(),
                taken.stream()
                        .mapToInt(row -> Extent.decode(row.value()).slots())
                        .toArray(),
                rows.size() > maxObjects ? IndexKeys.second(rows.get(maxObjects).key()) : end.index());
    }
}
