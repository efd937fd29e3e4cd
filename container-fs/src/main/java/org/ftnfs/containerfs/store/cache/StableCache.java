package org.ftnfs.containerfs.store.cache;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.History;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.RowObserver;
import org.ftnfs.containerfs.store.Scan;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.containerfs.store.format.FrozenChanges;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.Page;
import org.jspecify.annotations.Nullable;

/**
 * The volume's current state, which is the held changes laid over what the disk has. The cache is called stable
 * because it is where committed changes live until a checkpoint writes them.
 *
 * <p>A read that needs the disk starts a job on the read lane and throws {@link CacheMiss}. Applying effects never
 * needs the disk. A held change is never evicted, and a value that arrives from the disk never replaces one.
 */
@API(status = API.Status.INTERNAL)
public final class StableCache {
    private final Generations generations = new Generations();
    private final Effects.Target applier = new Applier(null);
    private final Reads reads;
    private final KeyCache keys;
    private final RangeCache ranges;
    private final Walks walks;
    private final PageCache pages;
    private final PageMaps maps;
    private final Findings findings;
    private History history;
    private @Nullable ChangeTracker tracker;

    public StableCache(Disk disk, DiskDriver driver, StoreOptions options, History history) {
        this.history = history;
        reads = new Reads(driver);
        keys = new KeyCache(disk, reads, generations, options.keyCacheBytes());
        ranges = new RangeCache(reads, generations, options.keyCacheBytes() / 4);
        walks = new Walks(reads, generations, options.keyCacheBytes() / 2);
        pages = new PageCache(disk, reads, generations, options.cachePages());
        maps = new PageMaps(reads, pages, options.reapObjects());
        findings = new Findings(reads, options.keyCacheBytes() / 4);
    }

    public History history() {
        return history;
    }

    public long sequence() {
        return history.position().sequence();
    }

    /** Applies the transaction that follows the current position. */
    public void apply(Position position, ByteBuf effects) {
        advanceTo(position);
        Effects.replay(effects, applier);
    }

    /** Does the same, but borrows the pages from the buffer. Move them into the pool before that changes. */
    public List<Page> applyInPlace(Position position, ByteBuf effects) {
        List<Page> borrowed = new ArrayList<>(effects.readableBytes() / Page.BYTES + 1);
        advanceTo(position);
        Effects.replay(effects, new Applier(borrowed));
        return borrowed;
    }

    private void advanceTo(Position position) {
        if (position.sequence() != sequence() + 1
                || position.epoch() < history.position().epoch()) {
            throw new IllegalStateException(position + " does not follow " + history.position());
        }
        history = history.at(position);
    }

    /** Takes over the history of a fill's source, whose transactions follow from there. */
    public void adoptHistory(History source) {
        history = source;
        findings.clear();
    }

    /** Applies a chunk of a fill, which is no transaction and so leaves the position alone. */
    public void applyChunk(ByteBuf effects) {
        Effects.replay(effects, applier);
    }

    /** Takes a resident row as the disk has it. Recovery passes in all of them before it applies anything. */
    public void loadResident(Key key, byte[] value) {
        keys.loadResident(key, value);
    }

    public byte @Nullable [] get(Key key) throws CacheMiss {
        byte[] walked = walks.valueOf(key);
        if (walked != null) {
            return walked.length == 0 ? null : walked;
        }
        return keys.get(key);
    }

    /** Returns the value of a row of any type, which is empty if the row is absent. */
    public byte[] valueOf(Key key) throws CacheMiss {
        if (key.type().access() != Key.Access.ORDERED) {
            return keys.valueOf(key);
        }
        List<Map.Entry<Key, byte[]>> rows = scan(key, key.successor(), 1).rows();
        return rows.isEmpty() ? Effects.DELETED : rows.get(0).getValue();
    }

    public void require(List<Key> wanted) throws CacheMiss {
        keys.require(wanted);
    }

    public void onEmptyDirectory(long directory) {
        keys.onEmptyDirectory(directory);
    }

    public Map<Key, byte[]> resident(Key.Type type) {
        return keys.resident(type);
    }

    public long residentChanges() {
        return keys.residentChanges();
    }

    public void watchResident(@Nullable BiConsumer<Key.Type, Key> watcher) {
        keys.watchResident(watcher);
    }

    public void observe(Key.Type type, RowObserver observer) {
        keys.observe(type, observer);
    }

    public Scan scan(Key from, Key to, int limit) throws CacheMiss {
        return ranges.scan(from, to, limit);
    }

    public Scan walk(Key from, Key to, int limit) throws CacheMiss {
        return walks.walk(from, to, limit);
    }

    public void setPassing(boolean isPassing) {
        reads.isPassing = isPassing;
    }

    public Findings findings() {
        return findings;
    }

    public void requirePages(long file, long first, long end) throws CacheMiss {
        pages.require(file, first, end);
    }

    public void requirePagesAndReadAhead(long file, long first, long end, long endOfFile) throws CacheMiss {
        pages.requireAndReadAhead(file, first, end, endOfFile);
    }

    public void requirePages(long[] files, long[] numbers) throws CacheMiss {
        pages.require(files, numbers);
    }

    public void readAhead(long[] files, long[] numbers) {
        pages.readAhead(files, numbers);
    }

    public long scatteredAheadPages(int length) {
        return pages.scatteredAheadPages(length);
    }

    public boolean wasUsedLately(long file, long page) {
        return pages.wasUsedLately(file, page);
    }

    public @Nullable ByteBuf lend(long[] files, long[] numbers) {
        return pages.lend(files, numbers);
    }

    public @Nullable Page page(long file, long page) throws CacheMiss, DamagedPage {
        return pages.page(file, page);
    }

    public @Nullable ByteBuf lend(long file, long first, long end) {
        return pages.lend(file, first, end);
    }

    public boolean isHole(long file, long page) throws CacheMiss {
        return pages.isHole(file, page);
    }

    public PageMap pageMap(long file, PageRange range) throws CacheMiss {
        return maps.of(file, range);
    }

    /** Has the next reader of the object's damaged pages try the disk again, in case the fault has passed. */
    public void forgetDamage(ObjectId id) {
        pages.forgetDamage(id);
    }

    /** Counts the pages of the pool that are in use, whether they are held or clean. */
    public int usedPages() {
        return pages.usedPages();
    }

    public Generations generations() {
        return generations;
    }

    /** Tells whether the row has a held change, so that the disk's value may be out of date. */
    public boolean isShadowed(Key key) {
        return generations.valueOf(key) != null;
    }

    /** Returns the mask of the object's slots in which the disk may be out of date. */
    public int shadowedSlots(ObjectId id) {
        return pages.shadowedSlots(id);
    }

    /** Runs a job on the read lane. Whatever changes while it runs is still shadowed when {@code onDone} runs. */
    public <T> void readDisk(DiskDriver.Job<T> job, Consumer<T> onDone) {
        reads.submit(job, onDone);
    }

    /** Runs the action once all reads that are running now have ended. */
    public void afterOlderReads(Runnable action) {
        reads.afterOlderReads(action);
    }

    /** Starts to note the changes to one row or object, in place of any that was tracked before. */
    public ChangeTracker track(byte[] indexKey) {
        tracker = new ChangeTracker(indexKey);
        return tracker;
    }

    public void stopTracking() {
        tracker = null;
    }

    /** Freezes the active generation for a checkpoint and starts a new one. The last one must have been retired. */
    public FrozenChanges freeze() {
        generations.frozen = generations.active;
        generations.active = new Generation(generations.frozen);
        pages.freeze(generations.frozen);
        return generations.frozen.changes();
    }

    /** Drops the frozen generation. The disk must hold it, and the reads that began before that must have ended. */
    public void retire() {
        pages.retire(generations.frozen);
        keys.retire(generations.frozen);
        ranges.retire(generations.frozen);
        generations.frozen = new Generation();
        maps.clear();
        walks.dropIdle();
    }

    /** Forgets everything, after the disk was emptied for a full copy. Nothing may be held. */
    public void clear() {
        keys.clear();
        maps.clear();
        ranges.clear();
        walks.clear();
        findings.clear();
        pages.clear();
    }

    /** Forgets the pages that the disk has too. */
    public void evictPages() {
        pages.evictAll();
    }

    private final class Applier implements Effects.Target {
        private final @Nullable List<Page> borrowed;

        Applier(@Nullable List<Page> borrowed) {
            this.borrowed = borrowed;
        }

        @Override
        public void put(Key key, byte[] value) {
            walks.onPut(key, value);
            keys.put(key, value);
            if (tracker != null) {
                tracker.onPut(key);
            }
        }

        @Override
        public void page(long file, long page, ByteBuf source, int index, int length) {
            pages.write(file, page, source, index, length, borrowed);
            onPages(file, page, page + 1);
        }

        @Override
        public void lostPage(long file, long page) {
            pages.lose(file, page);
            onPages(file, page, page + 1);
        }

        @Override
        public void cut(long file, long fromPage) {
            pages.cut(file, fromPage);
            onPages(file, fromPage, Long.MAX_VALUE);
        }

        @Override
        public void beginEra(long nonce) {
            history = history.beginEra(nonce);
        }

        private void onPages(long file, long first, long end) {
            if (tracker != null) {
                tracker.onPages(file, first, end);
            }
        }
    }
}
