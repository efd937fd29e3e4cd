package org.ftnfs.containerfs.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.time.Duration;
import java.util.Random;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SharedMemory;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;

/** A journaled file system on a tiny store. Each call returns only when the disk has no job left. */
public final class MemoryVolume {
    public interface Step<T> {
        T run(Transaction tx) throws CacheMiss, DamagedPage, FsException;
    }

    public interface Change {
        void run(Transaction tx) throws CacheMiss, DamagedPage, FsException;
    }

    /** These sizes are so small that a few steps evict pages and rows, and fill segments. */
    static final StoreOptions TINY =
            new StoreOptions(640 << 10, 16 << 10, Duration.ofSeconds(5), 32 << 10, 2, 64 << 10);

    private static final long SALT = 99;
    private static final int MAX_ATTEMPTS = 100;

    final Random random = new Random(1);
    final MemoryDisk disk = new MemoryDisk(random);
    private final TaskQueue jobs = new TaskQueue();
    private long nanos;
    private Store store;
    String acceptedLoss;

    public MemoryVolume() throws IOException, DamagedPage, FsException {
        cutPowerAndRecover();
        change(tx -> Superblock.beginEra(tx, 1, true, random));
    }

    public Store store() {
        return store;
    }

    public void cutPowerAndRecover() throws IOException {
        jobs.clear();
        disk.crash();
        store = Store.open(
                disk, new SteppedDriver(disk, jobs), TINY, () -> ++nanos, SALT, SharedMemory.NONE, acceptedLoss);
    }

    public void checkpoint() {
        store.checkpoint(() -> {});
        jobs.runUntilIdle();
    }

    public <T> T run(Step<T> step) throws DamagedPage, FsException {
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            Transaction tx = new Transaction(store, ++nanos, Unpooled::buffer);
            try {
                T result = step.run(tx);
                if (tx.hasEffects()) {
                    store.apply(new Position(1, store.position().sequence() + 1), tx.seal(), true);
                }
                return result;
            } catch (CacheMiss miss) {
                tx.discard();
            } finally {
                jobs.runUntilIdle();
            }
        }
        throw new AssertionError("the cache keeps missing");
    }

    public void change(Change change) throws DamagedPage, FsException {
        run(tx -> {
            change.run(tx);
            return null;
        });
    }

    public long create(String name) throws DamagedPage, FsException {
        return run(tx -> Directories.create(
                        tx, tx.descriptor(Superblock.ROOT_ID), name.getBytes(UTF_8), Descriptor.Kind.REGULAR)
                .id());
    }

    public void remove(long directory, String name) throws DamagedPage, FsException {
        change(tx -> {
            Descriptor parent = tx.descriptor(directory);
            Directories.Entry entry = Directories.get(tx, parent, name.getBytes(UTF_8));
            Directories.remove(tx, parent, entry, tx.descriptor(entry.fileId()));
        });
    }

    void write(long file, long offset, byte[] data) throws DamagedPage, FsException {
        change(tx -> FileData.write(tx, tx.descriptor(file), offset, Unpooled.wrappedBuffer(data), data.length));
    }

    byte[] read(long file, long offset, int count) throws DamagedPage, FsException {
        ByteBuf data = run(tx -> FileData.read(tx, tx.descriptor(file), offset, count));
        byte[] bytes = ByteBufUtil.getBytes(data);
        data.release();
        return bytes;
    }
}
