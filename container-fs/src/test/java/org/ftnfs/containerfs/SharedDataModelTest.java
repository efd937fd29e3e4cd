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
import java.util.UUID;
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
 * Writes, cuts, punches, clones and removes files at random on a tiny cache, between snapshots, background steps,
 * checkpoints and power cuts. Run more seeds with {@code -Dshared.seeds=N}.
 */
class SharedDataModelTest extends FileSystemFixture {
    private static final int TRANSFER_BYTES = 32 << 10;
    private static final int CHANGES = 400;

    /** Changes gather around these pages, which lie at the edges of nodes of several levels. */
    private static final long[] SPOTS = {0, 0, 0, 50, 120, 4090, 262_130, 1L << 40};

    private record Live(String name, long id, ModelFile model) {}

    /** A file in a snapshot, or with null for that a live one. */
    private record FileVersion(Snapshot snapshot, long id, ModelFile model) {
        FileVersion(Live file) {
            this(null, file.id(), file.model().copy());
        }

        Transaction view(Transaction tx) throws Exception {
            return snapshot == null ? tx : tx.asOf(snapshot);
        }

        Descriptor in(Transaction tx) throws Exception {
            return view(tx).descriptor(id);
        }
    }

    private final List<Live> files = new ArrayList<>();
    private final List<FileVersion> held = new ArrayList<>();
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
            deleteSnapshot();
        }
        finishWork();
        checkAll();
        while (!files.isEmpty()) {
            remove(files.get(0));
        }
        finishWork();
        assertThat(volume.faults()).isEmpty();
        assertThat(volume.extentRows()).isZero();
        for (Key.Type type :
                List.of(Key.Type.MAP_NODE, Key.Type.FAMILY, Key.Type.LOAN, Key.Type.MAP_WORK, Key.Type.GARBAGE)) {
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
        } else if (choice < 72) {
            takeSnapshot();
        } else if (choice < 80 && !held.isEmpty()) {
            deleteSnapshot();
        } else if (choice < 83) {
            remove(file);
        } else if (choice < 89) {
            adopt(file);
        } else {
            cloneRange(file);
        }
        if (files.contains(file)) {
            checkRead(new FileVersion(file), offset());
        }
    }

    private void disturb() throws Exception {
        for (int steps = random.nextInt(20) == 0 ? 200 : random.nextInt(3); steps > 0; steps--) {
            volume.change(random.nextInt(8) == 0 ? Snapshots::step : Reaper::step);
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

    private void takeSnapshot() throws Exception {
        String name = "s" + names++;
        Snapshot made = volume.run(tx -> Snapshots.create(tx, name, Snapshot.Origin.OPERATOR, "", new UUID(1, names)));
        files.forEach(
                file -> held.add(new FileVersion(made, file.id(), file.model().copy())));
    }

    private void deleteSnapshot() throws Exception {
        FileVersion last = any(held);
        checkContent(last);
        volume.change(
                tx -> Snapshots.delete(tx, Snapshots.get(tx, last.snapshot().name())));
        held.removeIf(version -> version.snapshot().equals(last.snapshot()));
    }

    private void finishWork() throws Exception {
        while (Snapshots.hasWork(volume.store)) {
            volume.change(Snapshots::step);
        }
        volume.reapAll();
    }

    private void remove(Live file) throws Exception {
        apply(tx -> fs.remove(tx, User.ROOT, ROOT_ID, name(file.name())));
        files.remove(file);
    }

    private FileVersion anyVersion() {
        return held.isEmpty() || random.nextBoolean() ? new FileVersion(any(files)) : any(held);
    }

    private void adopt(Live file) throws Exception {
        FileVersion source = anyVersion();
        apply(tx -> {
            SharedData.adopt(tx, tx.descriptor(file.id()), source.in(tx));
            tx.touchContent(tx.descriptor(file.id()));
        });
        file.model().resize(0);
        file.model().cloneRange(source.model(), 0, 0, source.model().length);
    }

    private void cloneRange(Live file) throws Exception {
        FileVersion source = anyVersion();
        long from = offset() / Page.BYTES * Page.BYTES;
        long to = random.nextInt(3) == 0 ? from : offset() / Page.BYTES * Page.BYTES;
        long wanted = Math.min(source.model().length - from, offset() / Page.BYTES * Page.BYTES);
        long count = to + wanted >= file.model().length ? wanted : wanted / Page.BYTES * Page.BYTES;
        boolean overlaps = source.snapshot() == null && source.id() == file.id() && Math.abs(from - to) < count;
        if (count <= 0 || overlaps) {
            return;
        }
        try {
            apply(tx -> SparseFiles.clone(tx, User.ROOT, tx, source.in(tx), from, User.ROOT, file.id(), to, count));
            file.model().cloneRange(source.model(), from, to, count);
        } catch (FsException refused) {
            int depth = volume.run(tx ->
                    Family.of(tx, SharedData.rootOf(source.in(tx)).family()).loanDepth());
            assertThat(depth)
                    .as("the depth of a clone that failed with %s", refused.reason())
                    .isEqualTo(Loan.MAX_DEPTH);
        }
    }

    private void checkAll() throws Exception {
        assertThat(volume.faults()).isEmpty();
        for (Live file : files) {
            checkContent(new FileVersion(file));
            checkSeek(file);
            checkExport(file);
            if (!volume.run(tx -> Reaper.garbageOf(tx, file.id()).isCounting())) {
                assertThat(stat(file.id()).allocatedPages)
                        .isEqualTo(file.model().pages.size());
            }
        }
        for (int i = 0; i < Math.min(10, held.size()); i++) {
            FileVersion version = any(held);
            checkContent(version);
            checkChanges(
                    any(held.stream().filter(old -> old.id() == version.id()).toList()), version);
        }
    }

    private void checkContent(FileVersion file) throws Exception {
        assertThat(volume.run(file::in).size()).isEqualTo(file.model().length);
        NavigableSet<Long> stored = new TreeSet<>();
        for (PageRange run : runs(file, (tx, page) -> DataRanges.stored(file.view(tx), file.in(tx), page))) {
            LongStream.range(run.first(), run.end()).forEach(stored::add);
        }
        assertThat(List.copyOf(stored)).isEqualTo(List.copyOf(file.model().pages.keySet()));
        for (Long page = stored.ceiling(0L); page != null; page = stored.ceiling(page + TRANSFER_BYTES / Page.BYTES)) {
            checkRead(file, page * Page.BYTES);
        }
        checkRead(file, offset());
    }

    private void checkExport(Live file) throws Exception {
        List<Long> pages = new ArrayList<>();
        new StoredData(new Inspection(volume.disk)).forEachPage(stat(file.id()), (id, page, bytes) -> {
            byte[] whole = new byte[Page.BYTES];
            bytes.get(whole, 0, bytes.remaining());
            assertThat(Arrays.mismatch(whole, file.model().page(page))).isEqualTo(-1);
            pages.add(page);
        });
        assertThat(pages).isEqualTo(List.copyOf(file.model().pages.keySet()));
    }

    private void checkChanges(FileVersion old, FileVersion now) throws Exception {
        List<PageRange> changed = runs(now, (tx, page) -> DataRanges.changed(tx, old.in(tx), now.in(tx), page));
        NavigableSet<Long> pages = new TreeSet<>(old.model().pages.keySet());
        pages.addAll(now.model().pages.keySet());
        for (long page : pages.headSet(FileData.pagesFor(now.model().length))) {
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

    private List<PageRange> runs(FileVersion file, Lookup lookup) throws Exception {
        List<PageRange> runs = new ArrayList<>();
        for (long page = 0; page < FileData.pagesFor(file.model().length); ) {
            long from = page;
            PageMap map = volume.run(tx -> lookup.from(tx, from));
            assertThat(map.end()).isGreaterThan(from);
            runs.addAll(map.stored());
            page = map.end();
        }
        return runs;
    }

    private void checkRead(FileVersion file, long offset) throws Exception {
        byte[] bytes = volume.run(tx -> read(file.view(tx), file.in(tx), offset));
        assertThat(Arrays.mismatch(bytes, file.model().read(offset, TRANSFER_BYTES)))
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
