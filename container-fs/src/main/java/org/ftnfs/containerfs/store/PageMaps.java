package org.ftnfs.containerfs.store;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.ftnfs.diskdriver.Disk;

/** Finds a file's pages without a look at its holes, by laying the generations over a few extents from the disk. */
final class PageMaps {
    private static final int MAX_KEPT = 1024;

    private record Question(long file, PageRange range) {}

    /** The slots of each object on the disk, up to the object {@code end}. */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    private record Stretch(long[] objects, int[] slots, long end) {}

    private final Reads reads;
    private final PageCache pages;
    private final int maxObjects;
    private final Map<Question, Stretch> stretches = new LinkedHashMap<>();

    PageMaps(Reads reads, PageCache pages, int maxObjects) {
        this.reads = reads;
        this.pages = pages;
        this.maxObjects = maxObjects;
    }

    PageMap of(long file, PageRange range) throws CacheMiss {
        Question question = new Question(file, range);
        Stretch stretch = stretches.get(question);
        if (stretch == null) {
            throw load(question);
        }
        NavigableMap<Long, Integer> slots = new TreeMap<>();
        for (int i = 0; i < stretch.objects().length; i++) {
            ObjectId id = new ObjectId(file, stretch.objects()[i]);
            slots.put(id.index(), stretch.slots()[i] & ~pages.shadowedSlots(id));
        }
        long end = stretch.end();
        List<CacheObject> held = pages.held(ObjectId.holding(file, range.first()), end, maxObjects + 1);
        for (CacheObject object : held) {
            slots.merge(object.id.index(), object.held() & object.stored(), (a, b) -> a | b);
        }
        end = held.size() > maxObjects ? held.get(maxObjects).id.index() : end;
        PageRange reached = new PageRange(range.first(), Math.min(range.end(), end * ObjectId.SLOTS));
        return new PageMap(runsOf(slots, reached), reached.end());
    }

    /** A stretch is good only as long as the changes made since it was read shadow it. */
    void clear() {
        stretches.clear();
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

    private CacheMiss load(Question question) {
        ObjectId first = ObjectId.holding(question.file(), question.range().first());
        ObjectId end = ObjectId.holding(question.file(), question.range().end() + ObjectId.SLOTS - 1);
        return reads.miss(
                question,
                disk -> stretchOf(disk.scan(IndexKeys.extent(first), IndexKeys.extent(end), maxObjects + 1), end),
                stretch -> {
                    if (stretches.size() == MAX_KEPT) {
                        stretches.remove(stretches.keySet().iterator().next());
                    }
                    stretches.put(question, stretch);
                });
    }

    private Stretch stretchOf(List<Disk.Row> rows, ObjectId end) {
        List<Disk.Row> taken = rows.subList(0, Math.min(rows.size(), maxObjects));
        return new Stretch(
                taken.stream().mapToLong(row -> IndexKeys.second(row.key())).toArray(),
                taken.stream()
                        .mapToInt(row -> Extent.decode(row.value()).slots())
                        .toArray(),
                rows.size() > maxObjects ? IndexKeys.second(rows.get(maxObjects).key()) : end.index());
    }
}
