package org.ftnfs.containerfs.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.diskdriver.SharedMemory;
import org.ftnfs.fuzz.Machine;

/** A journaled file system on a tiny store, with blocking calls. */
final class MemoryVolume {
    interface Step<T> {
        T run(Transaction tx) throws CacheMiss, DamagedPage, FsException;
    }

    interface Change {
        void run(Transaction tx) throws CacheMiss, DamagedPage, FsException;
    }

    static final long SALT = 99;
    private static final int MAX_ATTEMPTS = 100;

    final Machine machine = new Machine();
    private Store store;
    String acceptedLoss;

    MemoryVolume() throws IOException, DamagedPage, FsException {
        cutPowerAndRecover();
        change(tx -> Superblock.beginEra(tx, 1, true, machine.random));
    }

    Store store() {
        return store;
    }

    void cutPowerAndRecover() throws IOException {
        machine.cutPower();
        store = Store.open(machine.disk, machine, Machine.TINY, machine::nanos, SALT, SharedMemory.NONE, acceptedLoss);
    }

    void checkpoint() {
        store.checkpoint(() -> {});
        machine.runUntilIdle();
    }

    <T> T run(Step<T> step) throws DamagedPage, FsException {
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            Transaction tx = new Transaction(store, machine.nanos(), Unpooled::buffer);
            try {
                T result = step.run(tx);
                if (tx.hasEffects()) {
                    store.apply(new Position(1, store.position().sequence() + 1), tx.seal(), true);
                }
                return result;
            } catch (CacheMiss miss) {
                tx.discard();
            } finally {
                machine.runUntilIdle();
            }
        }
        throw new AssertionError("the cache keeps missing");
    }

    void change(Change change) throws DamagedPage, FsException {
        run(tx -> {
            change.run(tx);
            return null;
        });
    }

    long create(String name) throws DamagedPage, FsException {
        return run(tx -> Directories.create(
                        tx, tx.descriptor(Superblock.ROOT_ID), name.getBytes(UTF_8), Descriptor.Kind.REGULAR)
                .id());
    }

    void remove(long directory, String name) throws DamagedPage, FsException {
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
