package org.ftnfs.containerfs.store.cache;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.format.Extent;
import org.ftnfs.containerfs.store.format.FrozenChanges;
import org.ftnfs.containerfs.store.format.IndexKeys;
import org.ftnfs.containerfs.store.image.ObjectReader;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.diskdriver.PagePool;
import org.ftnfs.diskdriver.ReservedPages;
import org.jspecify.annotations.Nullable;

/**
 * Keeps file data in memory. Pages that the disk also has are evicted in LRU order, and changed ones are held. A page
 * is never changed in place, so a checkpoint or a reply can go on reading it after a write has replaced it.
 */
final class PageCache {
    private static final int RECLAIM_PERCENT = 98;
    private static final int RANGES_AHEAD = 8;
    private static final int AHEAD_SHARE = 32;
    private static final int SCATTERED_AHEAD_SHARE = 16;

    private record Load(List<ObjectId> objects, boolean withData) {}

    private final Disk disk;
    private final Reads reads;
    private final Generations generations;
    private final PagePool pool;
    private final int reclaimAtPages;
    private final ObjectTable objects;

    PageCache(Disk disk, Reads reads, Generations generations, int capacityPages) {
        this.disk = disk;
        this.reads = reads;
        this.generations = generations;
        pool = new PagePool(capacityPages);
        objects = new ObjectTable(capacityPages);
        reclaimAtPages = (int) ((long) capacityPages * RECLAIM_PERCENT / 100);
    }

    int usedPages() {
        return pool.used();
    }

    /** Makes sure that the pages in [first, end) are in memory. */
    void require(long file, long first, long end) throws CacheMiss {
        CacheMiss miss = loadMissing(file, first, end);
        if (miss != null) {
            throw miss;
        }
    }

    /**
     * Does the same as {@link #require}. If what precedes the pages was used lately, it also starts to load the next
     * ranges of the same length, so that the reads for those find them or join the load.
     */
    void requireAndReadAhead(long file, long first, long end, long endOfFile) throws CacheMiss {
        CacheMiss miss = loadMissing(file, first, end);
        long length = end - first;
        if (first > 0 && wasUsedLately(file, first - 1)) {
            long limit = Math.min(endOfFile, end + Math.min(RANGES_AHEAD * length, pool.capacity() / AHEAD_SHARE));
            for (long next = end; next < limit && reads.hasRoomToSpare(); next += length) {
                if (!wasUsedLately(file, next)) {
                    loadAhead(file, next, Math.min(next + length, endOfFile));
                }
            }
        }
        if (miss != null) {
            throw miss;
        }
    }

    void require(long[] files, long[] numbers) throws CacheMiss {
        CacheMiss miss = loadMissing(files, numbers);
        if (miss != null) {
            throw miss;
        }
    }

    void readAhead(long[] files, long[] numbers) {
        if (reads.hasRoomToSpare()) {
            loadMissing(files, numbers);
        }
    }

    /** A long pass gets less, because two loads must fit into its small share of the pool. */
    long scatteredAheadPages(int length) {
        long most = reads.isPassing ? objects.passing.capacityPages() / 8 : pool.capacity() / SCATTERED_AHEAD_SHARE;
        return reads.hasRoomToSpare() ? Math.min(RANGES_AHEAD, most / length) * length : 0;
    }

    boolean wasUsedLately(long file, long page) {
        return objects.get(file, page / ObjectId.SLOTS) != null;
    }

    /**
     * Loads only the named pages, since whole objects of so many files might not fit into the pool. An object that is
     * in a running load is left to that, so that a call does not read again what a read ahead is about to bring.
     */
    private @Nullable CacheMiss loadMissing(long[] files, long[] numbers) {
        Map<ObjectId, Integer> missing = new LinkedHashMap<>();
        List<CacheObject> awaited = new ArrayList<>();
        CacheMiss running = null;
        for (int i = 0; i < files.length; i++) {
            if (files[i] != 0) {
                CacheObject object = use(ObjectId.holding(files[i], numbers[i]));
                int slot = ObjectId.slotOf(numbers[i]);
                if (ObjectId.has(object.known, slot)) {
                    continue;
                }
                if (object.loading == null) {
                    missing.merge(object.id, 1 << slot, (a, b) -> a | b);
                    awaited.add(object);
                } else {
                    running = object.loading;
                }
            }
        }
        if (missing.isEmpty()) {
            return running;
        }
        CacheMiss miss = reads.miss(missing, from -> ObjectReader.readSlots(from, missing), this::installAll);
        awaited.forEach(object -> object.loading = miss);
        return miss;
    }

    private @Nullable CacheMiss loadMissing(long file, long first, long end) {
        List<ObjectId> missing = null;
        for (long index = first / ObjectId.SLOTS; index * ObjectId.SLOTS < end; index++) {
            CacheObject object = use(new ObjectId(file, index));
            int wanted = object.id.slotsFrom(first) & ~object.id.slotsFrom(end);
            if ((wanted & ~object.known) != 0) {
                learnHoles(object);
            }
            if ((wanted & ~object.known) != 0) {
                missing = missing == null ? new ArrayList<>() : missing;
                missing.add(object.id);
            }
        }
        return missing == null ? null : load(new Load(missing, true));
    }

    /** Nobody waits for these pages, so the lane finds out which are holes, and this thread does not ask the index. */
    private void loadAhead(long file, long first, long end) {
        List<ObjectId> missing = new ArrayList<>();
        for (long index = first / ObjectId.SLOTS; index * ObjectId.SLOTS < end; index++) {
            CacheObject object = use(new ObjectId(file, index));
            if ((object.id.slotsFrom(first) & ~object.id.slotsFrom(end) & ~object.known) != 0) {
                missing.add(object.id);
            }
        }
        if (!missing.isEmpty()) {
            load(new Load(missing, true));
        }
    }

    /** Returns null for a hole. The page is valid until the cache next changes. */
    @Nullable
    Page page(long file, long page) throws CacheMiss, DamagedPage {
        ObjectId id = ObjectId.holding(file, page);
        int slot = ObjectId.slotOf(page);
        CacheObject object = use(id);
        if (!ObjectId.has(object.known, slot)) {
            require(file, page, page + 1);
        }
        if (ObjectId.has(object.damaged, slot)) {
            throw new DamagedPage(file, page);
        }
        return object.pages[slot];
    }

    /** Returns the pages in [first, end) without a copy, or null unless all are in memory, full and sound. */
    @Nullable
    ByteBuf lend(long file, long first, long end) {
        List<Page> pages = new ArrayList<>((int) (end - first));
        CacheObject object = null;
        for (long page = first; page < end; page++) {
            if (object == null || ObjectId.slotOf(page) == 0) {
                object = use(ObjectId.holding(file, page));
            }
            Page next = object.pages[ObjectId.slotOf(page)];
            if (next == null || next.length() < Page.BYTES) {
                return null;
            }
            pages.add(next);
        }
        return pool.lend(pages);
    }

    @Nullable
    ByteBuf lend(long[] files, long[] numbers) {
        List<Page> pages = new ArrayList<>(files.length);
        for (int i = 0; i < files.length; i++) {
            CacheObject object = objects.get(files[i], numbers[i] / ObjectId.SLOTS);
            Page next = object == null ? null : object.pages[ObjectId.slotOf(numbers[i])];
            if (next == null || next.length() < Page.BYTES) {
                return null;
            }
            pages.add(next);
        }
        return pool.lend(pages);
    }

    boolean isHole(long file, long page) throws CacheMiss {
        CacheObject object = use(ObjectId.holding(file, page));
        int slot = ObjectId.slotOf(page);
        if (!ObjectId.has(object.known | object.onDisk, slot)) {
            learnHoles(object);
        }
        if (!ObjectId.has(object.known | object.onDisk, slot)) {
            throw load(new Load(List.of(object.id), false));
        }
        return object.pages[slot] == null && !ObjectId.has(object.onDisk | object.damaged, slot);
    }

    /** Has the next reader try the disk again, in case the fault has passed. */
    void forgetDamage(ObjectId id) {
        CacheObject object = objects.get(id.file(), id.index());
        if (object != null) {
            object.forget(object.damaged & ~object.held());
        }
    }

    /** Returns the slots in which the disk may be out of date. */
    int shadowedSlots(ObjectId id) {
        CacheObject object = objects.get(id.file(), id.index());
        return generations.cutSlots(id) | (object == null ? 0 : object.held());
    }

    List<CacheObject> held(ObjectId from, long end, int limit) {
        return objects.held(from, end, limit);
    }

    /**
     * Copies the bytes into the pool, or if there is a list for {@code borrowed} pages, leaves a full page where it is.
     * The list outlives its pages, so short ones would let it take far more of the heap than their bytes suggest.
     */
    void write(long file, long page, ByteBuf source, int index, int length, @Nullable List<Page> borrowed) {
        CacheObject object = change(file, page);
        if (length > 0) {
            makeRoom(1);
            Page fresh;
            if (borrowed == null || length < Page.BYTES) {
                fresh = pool.allocate();
                fresh.fill(source, index, length);
            } else {
                fresh = pool.borrow(source, index, length);
                borrowed.add(fresh);
            }
            object.pages[ObjectId.slotOf(page)] = fresh;
            generations.active.pageCount++;
        } else {
            generations.active.punchedPages++;
        }
    }

    void lose(long file, long page) {
        change(file, page).damaged |= 1 << ObjectId.slotOf(page);
    }

    void cut(long file, long fromPage) {
        generations.active.cuts.merge(file, fromPage, Math::min);
        for (CacheObject object : objects.from(file, fromPage / ObjectId.SLOTS)) {
            int slots = object.id.slotsFrom(fromPage);
            generations.active.pageCount -= object.forget(slots);
            if (slots == ObjectId.ALL_SLOTS) {
                objects.remove(object);
            }
        }
    }

    /** Retains the dirty pages of a generation that has just been frozen, so that later writes leave them alone. */
    void freeze(Generation generation) {
        for (CacheObject object : generation.objects) {
            if (object.dirty == 0) {
                continue;
            }
            @Nullable Page[] pages = new Page[ObjectId.SLOTS];
            for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
                Page page = object.pages[slot];
                if (page != null && ObjectId.has(object.dirty, slot)) {
                    pages[slot] = page.retain();
                }
            }
            generation.frozenObjects.add(
                    new FrozenChanges.ChangedObject(object.id, object.dirty, object.dirty & object.damaged, pages));
            object.frozen = object.dirty;
            object.dirty = 0;
        }
    }

    /** Releases the pages of a generation that is on the disk, and lets its objects be evicted. */
    void retire(Generation generation) {
        for (FrozenChanges.ChangedObject written : generation.frozenObjects) {
            for (Page page : written.pages()) {
                if (page != null) {
                    page.release();
                }
            }
        }
        for (CacheObject object : generation.objects) {
            if (object.frozen != 0) {
                object.frozen = 0;
                // The holes that a removal leaves must not push data out of the cache.
                if (object.held() == 0 && object.stored() == 0) {
                    objects.remove(object);
                } else {
                    objects.touch(object);
                }
            }
        }
    }

    /** Forgets all that is not held. */
    void evictAll() {
        evictWhile(() -> true);
    }

    /** Forgets everything. Nothing may be held. */
    void clear() {
        evictAll();
        if (objects.size() > 0) {
            throw new IllegalStateException("the cache still holds changes");
        }
    }

    /** Empties the slot, and marks it as known and dirty. */
    private CacheObject change(long file, long page) {
        CacheObject object = use(ObjectId.holding(file, page));
        int slotBit = 1 << ObjectId.slotOf(page);
        if (object.dirty == 0) {
            generations.active.objects.add(object);
        }
        generations.active.pageCount -= object.forget(slotBit);
        object.known |= slotBit;
        object.dirty |= slotBit;
        return object;
    }

    private CacheObject use(ObjectId id) {
        CacheObject object = objects.get(id.file(), id.index());
        if (object == null) {
            // Objects that are all holes take no pages, so their number needs a bound of its own.
            evictWhile(() -> objects.size() >= pool.capacity());
            object = objects.add(id);
            if (reads.isPassing) {
                countAsPassing(object, 1);
            }
        } else if (!reads.isPassing) {
            objects.passing.remove(object);
        }
        objects.touch(object);
        return object;
    }

    /** Such an object holds no change, because a change is never made in passing. */
    private void countAsPassing(CacheObject object, int pages) {
        objects.passing.add(object, pages);
        for (CacheObject old = objects.passing.excess(); old != null; old = objects.passing.excess()) {
            old.forget(ObjectId.ALL_SLOTS);
            objects.remove(old);
        }
    }

    private void makeRoom(int pages) {
        evictWhile(() -> pool.used() + pages > reclaimAtPages);
    }

    private void evictWhile(BooleanSupplier needed) {
        while (needed.getAsBoolean()) {
            CacheObject object = objects.takeOldest();
            if (object == null) {
                return;
            }
            object.forget(ObjectId.ALL_SLOTS & ~object.held());
            if (object.held() == 0) {
                objects.remove(object);
            }
        }
    }

    /** Finds out, without a read, which of the object's slots are holes. */
    private void learnHoles(CacheObject object) {
        object.known |= generations.cutSlots(object.id);
        if ((object.known | object.onDisk) != ObjectId.ALL_SLOTS) {
            Disk.Peek peek = disk.peek(IndexKeys.extent(object.id));
            if (peek != Disk.NotFound.NEEDS_READ) {
                learnHoles(
                        object,
                        peek instanceof Disk.Found found
                                ? Extent.decode(found.value()).slots()
                                : 0);
            }
        }
    }

    private void learnHoles(CacheObject object, int slotsOnDisk) {
        object.known |= generations.cutSlots(object.id) | (ObjectId.ALL_SLOTS & ~slotsOnDisk);
        object.onDisk = ObjectId.ALL_SLOTS & ~object.known;
    }

    private CacheMiss load(Load load) {
        CacheMiss running = reads.running(load);
        if (running != null) {
            return running;
        }
        // Several objects are a stretch of a large file, whose pages are nearly all full.
        int count = load.objects().size();
        ReservedPages reserved = count > 1 ? pool.reserve(count * ObjectId.SLOTS) : null;
        return reads.miss(
                load,
                from -> load.withData()
                        ? ObjectReader.readWithNeighbours(from, load.objects(), reserved)
                        : ObjectReader.readSlotsOnly(from, load.objects().get(0)),
                this::installAll);
    }

    private void installAll(ObjectReader loaded) {
        // Neighbours come last in the list, and must be the first to be evicted.
        for (int i = loaded.objects().size() - 1; i >= 0; i--) {
            install(loaded, loaded.objects().get(i));
        }
        loaded.release();
    }

    private void install(ObjectReader reader, ObjectReader.Loaded loaded) {
        int pages = Integer.bitCount(loaded.readSlots());
        if (reads.isPassing && use(loaded.id()).passingPages > 0) {
            countAsPassing(use(loaded.id()), pages);
        }
        makeRoom(pages);
        CacheObject object = use(loaded.id());
        object.loading = null;
        learnHoles(object, loaded.slotsOnDisk());
        // A slot that is known already may be newer than what was read, so it is left alone.
        for (int rest = loaded.readSlots() & ~object.known; rest != 0; rest &= rest - 1) {
            int slot = Integer.numberOfTrailingZeros(rest);
            object.pages[slot] = reader.pageOf(loaded, slot, pool);
            if (object.pages[slot] == null) {
                object.damaged |= 1 << slot;
            }
            object.known |= 1 << slot;
            object.onDisk &= ~(1 << slot);
        }
    }
}
