package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.containerfs.Superblock.ROOT_ID;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.PageMap;
import org.ftnfs.containerfs.store.PageRange;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.Page;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Writes, cuts, punches, clones, holds and removes files at random on a tiny cache, between background steps,
 * checkpoints and power cuts. Run more seeds with {@code -Dshared.seeds=N}.
 */
class SharedDataModelTest extends FileSystemFixture {
    private static final int TRANSFER_BYTES = 32 << 10;
    private static final int CHANGES = 400;

    /** Changes gather around these pages, which lie at the edges of nodes of several levels. */
    private static final long[] SPOTS = {0, 0, 0, 50, 120, 4090, 262_130, 1L << 40};

    private record Live(String name, long id, ModelFile model) {}

    private record Held(Descriptor file, ModelFile model) {}

    private final List<Live> files = new ArrayList<>();
    private final List<Held> held = new ArrayList<>();
    private SplittableRandom random = new SplittableRandom(0);
    private int spots;
    private int names;

    static LongStream seeds() {
        return LongStream.range(0, Long.getLong("shared.seeds", 8)).map(i -> i + Long.getLong("shared.first", 1));
    }

    @ParameterizedTest
    @MethodSource("seeds")
    void everyVersionKeepsItsDataAndNothingLeaks(long seed) throws Exception {
        random = new SplittableRandom(seed);
        spots = 1 + (int) (seed % SPOTS.length);
        volume.options = new StoreOptions(1 << 20, 64 << 10, Duration.ofHours(1), TRANSFER_BYTES, 2, 1 << 20);
        volume.maxAttempts = 200;
        volume.settle();
        volume.cutPower();
        for (int i = 1; i <= CHANGES; i++) {
            change();
            disturb();
            if (i % 100 == 0) {
                checkAll();
            }
        }
        while (!held.isEmpty()) {
            release();
        }
        volume.reapAll();
        checkAll();
        while (!files.isEmpty()) {
            remove(files.get(0));
        }
        volume.reapAll();
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isZero();
        for (Key.Type type : List.of(Key.Type.MAP_NODE, Key.Type.FAMILY, Key.Type.MAP_WORK, Key.Type.GARBAGE)) {
            assertThat(new Inspection(volume.disk).scan(Key.of(type, 0), Key.of(type, -1), 9))
                    .isEmpty();
        }
    }

    private void change() throws Exception {
        if (files.size() < 2 || (files.size() < 5 && random.nextInt(20) == 0)) {
            String name = "file" + names++;
            files.add(new Live(name, file(name, 0644), new ModelFile()));
        }
        Live file = any(files);
        int choice = random.nextInt(100);
        if (choice < 50) {
            write(file);
        } else if (choice < 54) {
            long size = random.nextInt(3) == 0 ? 0 : offset();
            apply(tx -> FileData.resize(tx, tx.descriptor(file.id()), size));
            file.model().resize(size);
        } else if (choice < 62) {
            long offset = offset();
            long length = 1 + (random.nextBoolean() ? random.nextInt(5 * Page.BYTES) : offset());
            apply(tx -> SparseFiles.punch(tx, User.ROOT, file.id(), offset, length));
            file.model().punch(offset, offset + length);
        } else if (choice < 74) {
            hold(file);
        } else if (choice < 83 && !held.isEmpty()) {
            release();
        } else if (choice < 85) {
            remove(file);
        } else if (choice < 90) {
            adopt(file);
        } else {
            cloneRange(file);
        }
        if (files.contains(file)) {
            checkRead(stat(file.id()), file.model(), offset());
        }
    }

    private void disturb() throws Exception {
        for (int steps = random.nextInt(20) == 0 ? 200 : random.nextInt(3); steps > 0; steps--) {
            volume.change(Reaper::step);
        }
        int choice = random.nextInt(60);
        if (choice == 0) {
            volume.settle();
            volume.cutPower();
        } else if (choice == 1) {
            volume.checkpoint();
        } else if (choice < 5) {
            volume.store.flush();
        }
    }

    /** Lets the reaper work if the change has to wait for it. */
    private void apply(TestVolume.Change change) throws Exception {
        try {
            volume.change(change);
        } catch (TestVolume.StillWaiting forReaper) {
            volume.reapAll();
            volume.change(change);
        }
    }

    /** Some writes share their transaction with a second one and a read, which must see both. */
    private void write(Live file) throws Exception {
        int writes = 1 + random.nextInt(2);
        long[] offsets = {offset(), offset()};
        byte[] data = new byte[random.nextBoolean() ? TRANSFER_BYTES / writes : 1 + random.nextInt(2 * Page.BYTES)];
        random.nextBytes(data);
        Arrays.stream(offsets, 0, writes).forEach(offset -> file.model().write(offset, data));
        apply(tx -> {
            for (int i = 0; i < writes; i++) {
                fs.write(tx, User.ROOT, file.id(), offsets[i], Unpooled.wrappedBuffer(data));
            }
            if (writes > 1) {
                assertThat(read(tx, tx.descriptor(file.id()), offsets[0]))
                        .isEqualTo(file.model().read(offsets[0], TRANSFER_BYTES));
            }
        });
    }

    private void hold(Live file) throws Exception {
        Descriptor copy = volume.run(tx -> {
            Descriptor made = tx.descriptor(file.id()).snapshot();
            SharedData.hold(tx, tx.descriptor(file.id()), made);
            return made;
        });
        held.add(new Held(copy, file.model().copy()));
    }

    private void release() throws Exception {
        Held gone = held.remove(random.nextInt(held.size()));
        checkContent(gone.file(), gone.model());
        volume.change(tx -> SharedData.release(tx, gone.file()));
    }

    private void remove(Live file) throws Exception {
        apply(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name(file.name())));
        files.remove(file);
    }

    private Held anySource() throws Exception {
        Live live = any(files);
        return held.isEmpty() || random.nextBoolean()
                ? new Held(stat(live.id()), live.model().copy())
                : any(held);
    }

    private static Descriptor current(Transaction tx, Held source) throws Exception {
        return source.file().isDetached
                ? source.file()
                : tx.descriptor(source.file().id());
    }

    private void adopt(Live file) throws Exception {
        Held source = anySource();
        apply(tx -> SharedData.adopt(tx, tx.descriptor(file.id()), current(tx, source)));
        file.model().resize(0);
        file.model().cloneRange(source.model(), 0, 0, source.model().length);
    }

    private void cloneRange(Live file) throws Exception {
        Held source = anySource();
        long from = offset() / Page.BYTES * Page.BYTES;
        long to = random.nextInt(3) == 0 ? from : offset() / Page.BYTES * Page.BYTES;
        long rest = source.model().length - from;
        long wanted = Math.min(rest, (1L + random.nextInt(8)) * Page.BYTES);
        long count = to + wanted >= file.model().length ? wanted : wanted / Page.BYTES * Page.BYTES;
        if (count > 0 && (source.file().id() != file.id() || Math.abs(from - to) >= count)) {
            apply(tx -> SparseFiles.clone(tx, User.ROOT, current(tx, source), from, User.ROOT, file.id(), to, count));
            file.model().write(to, source.model().read(from, (int) count));
        }
    }

    private void checkAll() throws Exception {
        for (Live file : files) {
            checkContent(stat(file.id()), file.model());
            checkSeek(file);
            if (!volume.run(tx -> Reaper.garbageOf(tx, file.id()).isCounting())) {
                assertThat(stat(file.id()).allocatedPages)
                        .isEqualTo(file.model().pages.size());
            }
        }
        for (Held version : held) {
            checkContent(version.file(), version.model());
            checkChanges(any(held), version);
        }
    }

    private void checkContent(Descriptor file, ModelFile model) throws Exception {
        assertThat(file.size()).isEqualTo(model.length);
        NavigableSet<Long> stored = new TreeSet<>();
        for (PageRange run : runs(file, (tx, page) -> DataRanges.stored(tx, file, page))) {
            LongStream.range(run.first(), run.end()).forEach(stored::add);
        }
        assertThat(stored).isEqualTo(model.pages.keySet());
        for (Long page = stored.ceiling(0L); page != null; page = stored.ceiling(page + TRANSFER_BYTES / Page.BYTES)) {
            checkRead(file, model, page * Page.BYTES);
        }
        checkRead(file, model, offset());
    }

    private void checkChanges(Held old, Held now) throws Exception {
        List<PageRange> changed = runs(now.file(), (tx, page) -> DataRanges.changed(tx, old.file(), now.file(), page));
        NavigableSet<Long> pages = new TreeSet<>(old.model().pages.keySet());
        pages.addAll(now.model().pages.keySet());
        for (long page : pages.headSet(DataRanges.pages(now.file()))) {
            if (!Arrays.equals(old.model().page(page), now.model().page(page))) {
                assertThat(changed).anyMatch(run -> run.first() <= page && page < run.end());
            }
        }
    }

    private void checkSeek(Live file) throws Exception {
        long offset = offset();
        ModelFile model = file.model();
        Long data = model.pages.ceilingKey(offset / Page.BYTES);
        long hole = offset / Page.BYTES;
        while (model.pages.containsKey(hole)) {
            hole++;
        }
        OptionalLong foundData = volume.run(tx -> SparseFiles.seek(tx, User.ROOT, file.id(), offset, true));
        OptionalLong foundHole = volume.run(tx -> SparseFiles.seek(tx, User.ROOT, file.id(), offset, false));
        boolean isWithin = offset < model.length;
        assertThat(foundData.orElse(-1)).isEqualTo(isWithin && data != null ? Math.max(offset, data * Page.BYTES) : -1);
        assertThat(foundHole.orElse(-1))
                .isEqualTo(isWithin ? Math.min(model.length, Math.max(offset, hole * Page.BYTES)) : -1);
    }

    private interface Lookup {
        PageMap from(Transaction tx, long page) throws Exception;
    }

    private List<PageRange> runs(Descriptor file, Lookup lookup) throws Exception {
        List<PageRange> runs = new ArrayList<>();
        for (long page = 0; page < DataRanges.pages(file); ) {
            long from = page;
            PageMap map = volume.run(tx -> lookup.from(tx, from));
            assertThat(map.end()).isGreaterThan(from);
            runs.addAll(map.stored());
            page = map.end();
        }
        return runs;
    }

    private void checkRead(Descriptor file, ModelFile model, long offset) throws Exception {
        byte[] bytes = volume.run(tx -> read(tx, file, offset));
        assertThat(Arrays.mismatch(bytes, model.read(offset, TRANSFER_BYTES)))
                .as("the first wrong byte after %d in file %d", offset, file.id())
                .isEqualTo(-1);
    }

    private static byte[] read(Transaction tx, Descriptor file, long offset) throws Exception {
        ByteBuf data = FileData.read(tx, file, offset, TRANSFER_BYTES);
        byte[] bytes = ByteBufUtil.getBytes(data);
        data.release();
        return bytes;
    }

    private long offset() {
        long page = SPOTS[random.nextInt(spots)] + random.nextInt(spots == 1 ? 12 : 40);
        return page * Page.BYTES + (random.nextBoolean() ? 0 : random.nextInt(Page.BYTES));
    }

    private <T> T any(List<T> items) {
        return items.get(random.nextInt(items.size()));
    }
}
