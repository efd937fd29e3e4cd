package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.DiskDriver;
import org.jspecify.annotations.Nullable;

/** The volume's current state: what memory holds, over what the disk holds. */
final class StableCache implements Effects.Target {
    final Generations generations = new Generations();
    final Reads reads;
    final KeyCache keys;
    final RangeCache ranges;
    final PageCache pages;
    final PageMaps maps;
    History history;

    @Nullable
    Watch watch;

    StableCache(Disk disk, DiskDriver driver, StoreOptions options, History history) {
        this.history = history;
        reads = new Reads(driver);
        keys = new KeyCache(disk, reads, generations, options.keyCacheBytes());
        ranges = new RangeCache(reads, generations, options.keyCacheBytes() / 4);
        pages = new PageCache(disk, reads, generations, options.cachePages());
        maps = new PageMaps(reads, pages, options.reapObjects());
    }

    void apply(Position position, ByteBuf effects) {
        if (position.sequence() != sequence() + 1
                || position.epoch() < history.position().epoch()) {
            throw new IllegalStateException(position + " does not follow " + history.position());
        }
        history = history.at(position);
        Effects.replay(effects, this);
    }

    long sequence() {
        return history.position().sequence();
    }

    Generation freeze() {
        generations.frozen = generations.active;
        generations.active = new Generation(generations.frozen.keys.size());
        pages.freeze(generations.frozen);
        return generations.frozen;
    }

    void retire() {
        pages.retire(generations.frozen);
        generations.frozen = new Generation(0);
        maps.clear();
        ranges.clear();
    }

    void clear() {
        keys.clear();
        maps.clear();
        ranges.clear();
        pages.clear();
    }

    @Override
    public void put(Key key, byte[] value) {
        keys.put(key, value);
        if (watch != null) {
            watch.onPut(key);
        }
    }

    @Override
    public void page(long file, long page, ByteBuf source, int index, int length) {
        pages.write(file, page, source, index, length);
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
        if (watch != null) {
            watch.onPages(file, first, end);
        }
    }
}
