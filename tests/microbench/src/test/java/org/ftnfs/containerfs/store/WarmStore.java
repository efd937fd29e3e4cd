package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Random;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** A store with 4,096 files of 8 KiB in its cache. Its disk driver runs nothing, so no checkpoint disturbs it. */
@State(Scope.Thread)
public class WarmStore {
    static final int FILES = 4096;
    static final int FILE_BYTES = 8192;

    final ByteBuf data = ByteBufAllocator.DEFAULT.directBuffer().writeZero(FILE_BYTES);
    final long[] ids = new long[FILES];
    final byte[][] names = new byte[FILES][];
    Store store;
    private int turn;

    @Setup
    public void fill() throws IOException, CacheMiss, FsException, DamagedPage {
        Random random = new Random(1);
        // Its random numbers are all zero, so the disk always tells at once that a key is absent.
        MemoryDisk disk = new MemoryDisk(() -> 0);
        DiskDriver idle = new SteppedDriver(disk, job -> {});
        store = Store.open(disk, idle, StoreOptions.of(128 << 20, 1 << 30, Duration.ofHours(1)), () -> 0, 1);
        Transaction tx = begin();
        Superblock.beginEra(tx, 1, true, random);
        commit(tx);
        for (int i = 0; i < FILES; i++) {
            tx = begin();
            names[i] = ("file-" + i).getBytes(StandardCharsets.US_ASCII);
            Descriptor file =
                    Directories.create(tx, tx.descriptor(Superblock.ROOT_ID), names[i], Descriptor.Kind.REGULAR);
            FileData.write(tx, file, 0, data, FILE_BYTES);
            ids[i] = file.id();
            commit(tx);
        }
    }

    /** Visits every file, in an order that jumps about. */
    int next() {
        turn = (turn + 1597) % FILES;
        return turn;
    }

    Transaction begin() {
        return new Transaction(store, 1, ByteBufAllocator.DEFAULT::directBuffer);
    }

    ByteBuf encodeWrite() throws CacheMiss, FsException, DamagedPage {
        Transaction tx = begin();
        FileData.write(tx, tx.descriptor(ids[next()]), 0, data, FILE_BYTES);
        return tx.seal();
    }

    void apply(ByteBuf effects) {
        store.apply(new Position(1, store.position().sequence() + 1), effects, false);
    }

    private void commit(Transaction tx) {
        ByteBuf effects = tx.seal();
        apply(effects);
        effects.release();
    }
}
