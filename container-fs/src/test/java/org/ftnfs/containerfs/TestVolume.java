package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Mender;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;

/** A file system in memory with blocking calls. It holds at most 256 changed rows, and a reaper's step takes two. */
final class TestVolume {
    static final int MAX_CHANGED_ROWS = 256;
    private static final StoreOptions OPTIONS =
            new StoreOptions(8 << 20, MAX_CHANGED_ROWS * 256, Duration.ofHours(1), 32 << 10, 2, 1 << 20);

    interface Step<T> {
        T run(Transaction tx) throws Exception;
    }

    interface Change {
        void run(Transaction tx) throws Exception;
    }

    /** The call did not come to an end by the disk's help alone. */
    static final class StillWaiting extends Exception {
        private static final long serialVersionUID = 1;
    }

    final SplittableRandom random = new SplittableRandom(1);
    final MemoryDisk disk = new MemoryDisk(random);
    Store store;
    long epoch = 1;
    int maxAttempts = 20;
    long wallNanos = 1;
    boolean journaled = true;

    /** Runs around each disk job. */
    Consumer<Runnable> jobRunner = Runnable::run;

    /** For the next start. */
    StoreOptions options = OPTIONS;

    private final TaskQueue jobs = new TaskQueue();
    final DiskDriver driver = new SteppedDriver(disk, jobs);

    TestVolume() throws IOException {
        cutPower();
    }

    static TestVolume formatted(long features) throws Exception {
        TestVolume volume = new TestVolume();
        volume.change(tx -> Superblock.beginEra(tx, 1, true, volume.random, features, false));
        return volume;
    }

    void cutPower() throws IOException {
        jobs.clear();
        disk.crash();
        store = Store.open(disk, driver, options, () -> 0, 1);
    }

    boolean runJob() {
        if (jobs.isEmpty()) {
            return false;
        }
        jobRunner.accept(jobs::runNext);
        return true;
    }

    void settle() {
        while (!jobs.isEmpty()) {
            runJob();
        }
    }

    void checkpoint() {
        store.checkpoint(() -> {});
        settle();
    }

    /** Runs only the disk jobs that the step needs, so that checkpoints overlap with later steps. */
    <T> T run(Step<T> step) throws Exception {
        if (!store.hasRoom()) {
            checkpoint();
        }
        for (int attempt = 0; attempt < maxAttempts; attempt++) {
            Transaction tx = new Transaction(store, wallNanos, Unpooled::buffer);
            try {
                T result = step.run(tx);
                tx.prepare();
                if (tx.hasEffects()) {
                    store.apply(new Position(epoch, store.position().sequence() + 1), tx.seal(), journaled);
                }
                return result;
            } catch (CacheMiss miss) {
                tx.discard();
                boolean[] loaded = {false};
                miss.whenLoaded(() -> loaded[0] = true);
                while (!loaded[0] && !jobs.isEmpty()) {
                    runJob();
                }
            }
        }
        throw new StillWaiting();
    }

    void change(Change change) throws Exception {
        run(tx -> {
            change.run(tx);
            return true;
        });
    }

    long create(String name) throws Exception {
        return run(tx -> Directories.create(
                        tx, tx.descriptor(Superblock.ROOT_ID), name.getBytes(UTF_8), Descriptor.Kind.REGULAR)
                .id());
    }

    void remove(String name) throws Exception {
        change(tx -> {
            Descriptor root = tx.descriptor(Superblock.ROOT_ID);
            Directories.Entry entry = Directories.get(tx, root, name.getBytes(UTF_8));
            Descriptor file = tx.descriptor(entry.fileId());
            Reaper.requireRoomToRemove(tx, file);
            Directories.unlink(tx, root, entry, file);
        });
    }

    void write(long file, long offset, byte... data) throws Exception {
        change(tx -> FileData.write(tx, tx.descriptor(file), offset, Unpooled.wrappedBuffer(data), data.length));
    }

    void resize(long file, long size) throws Exception {
        change(tx -> FileData.resize(tx, tx.descriptor(file), size));
    }

    byte[] read(long file, long offset, int count) throws Exception {
        ByteBuf data = run(tx -> FileData.read(tx, tx.descriptor(file), offset, count));
        byte[] bytes = ByteBufUtil.getBytes(data);
        data.release();
        return bytes;
    }

    long usedBytes(long file) throws Exception {
        return run(tx -> tx.descriptor(file).usedBytes());
    }

    void reapAll() throws Exception {
        while (Reaper.hasWork(store)) {
            change(Reaper::step);
        }
    }

    Scrub.Progress scrub() throws Exception {
        ArrayDeque<Consumer<ByteBuf>> writers = new ArrayDeque<>();
        Scrub scrub = store.newMender(new Mender.Host() {
                    @Override
                    public boolean ask(byte[] question, Consumer<byte[]> onAnswer) {
                        return false;
                    }

                    @Override
                    public void transact(Consumer<ByteBuf> writer) {
                        writers.add(writer);
                    }
                })
                .scrub(0, new DamagedFiles());
        for (settle(); !writers.isEmpty(); settle()) {
            change(tx -> tx.append(writers.remove()));
        }
        assertThat(scrub.progress().finished()).isTrue();
        return scrub.progress();
    }

    int extentRows() {
        return disk.scan(new byte[] {'e'}, new byte[] {'f'}, Integer.MAX_VALUE).size();
    }

    List<String> faults() throws IOException {
        checkpoint();
        List<String> faults = new ArrayList<>();
        Audit.run(disk, faults::add, (file, offset) -> faults.add("damage"), () -> {}, bytes -> {});
        return faults;
    }
}
