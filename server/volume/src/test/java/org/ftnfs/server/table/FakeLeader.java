package org.ftnfs.server.table;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.Directories;
import org.ftnfs.containerfs.FileData;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.containerfs.store.Fill;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.diskdriver.TaskQueue;
import org.ftnfs.replication.Leadership;
import org.ftnfs.replication.ReplicatedState.Space;
import org.jspecify.annotations.Nullable;

/** A real store in memory, under a leadership whose answers the test sets. */
public final class FakeLeader implements Leadership {
    public static final int TRANSFER_BYTES = 32 << 10;
    private static final StoreOptions OPTIONS =
            new StoreOptions(16 << 20, 16 << 20, Duration.ofHours(1), TRANSFER_BYTES, 2, 1 << 20);

    public final List<Journaling> journalings = new ArrayList<>();
    public Store store;
    public long nanos;
    public boolean alone;
    public boolean hasRoom = true;
    public long committed = Long.MAX_VALUE;
    public Space space = new Space(1L << 40, false);

    /** If this is set, it applies each transaction too. */
    public @Nullable FakeLeader backup;

    private final SplittableRandom random = new SplittableRandom(1);
    private final MemoryDisk disk = new MemoryDisk(random);
    private final TaskQueue jobs = new TaskQueue();

    public FakeLeader() {
        store = open();
    }

    /** Makes a leader whose store holds a file system. */
    public static FakeLeader formatted() {
        FakeLeader leader = new FakeLeader();
        leader.change(tx -> Superblock.beginEra(tx, 1, true, leader.random));
        return leader;
    }

    /** Makes the transaction need about this much space, by writing to a file of the root. */
    public static void write(Transaction tx, int bytes) {
        try {
            Descriptor root = tx.descriptor(Superblock.ROOT_ID);
            byte[] name = Long.toString(root.ctime()).getBytes(StandardCharsets.UTF_8);
            Descriptor file = Directories.create(tx, root, name, Descriptor.Kind.REGULAR);
            FileData.write(tx, file, 0, Unpooled.wrappedBuffer(new byte[bytes]), bytes);
        } catch (CacheMiss | DamagedPage | FsException e) {
            throw new IllegalStateException(e);
        }
    }

    public Transaction begin() {
        return new Transaction(store, 1, Unpooled::buffer);
    }

    public void change(Consumer<Transaction> work) {
        compute(tx -> {
            work.accept(tx);
            return true;
        });
    }

    public <T> T compute(Function<Transaction, T> work) {
        Transaction tx = begin();
        T result = work.apply(tx);
        if (tx.hasEffects()) {
            submit(tx.seal(), Journaling.AS_NEEDED);
        }
        return result;
    }

    public long sequence() {
        return store.position().sequence();
    }

    /** Replaces the store by one that has recovered from the journal. */
    public void cutPowerAfterSync() {
        store.tick();
        jobs.runUntilIdle();
        disk.crash();
        store = open();
    }

    /** Fills the joiner from this store, and tells whether that took a full copy. */
    public boolean fill(FakeLeader joiner) {
        List<byte[]> request = new ArrayList<>();
        joiner.store.reintegration().begin(store.reintegration().summary(), request::addAll);
        joiner.jobs.runUntilIdle();
        joiner.store.reintegration().start(store.reintegration().summary());
        Fill fill = store.reintegration().open(request);
        boolean[] ended = {false};
        Consumer<ByteBuf> onChunk = chunk -> {
            joiner.store.reintegration().apply(chunk);
            chunk.release();
        };
        while (!ended[0]) {
            fill.next(new Fill.Sink(onChunk, () -> ended[0] = true, () -> {
                throw new IllegalStateException("the fill is outdated");
            }));
            jobs.runUntilIdle();
        }
        joiner.store.reintegration().end(() -> {});
        joiner.jobs.runUntilIdle();
        return fill.isFullCopy();
    }

    @Override
    public long submit(ByteBuf effects, Journaling journaling) {
        Position position = new Position(1, sequence() + 1);
        journalings.add(journaling);
        store.apply(position, effects, journaling == Journaling.AS_NEEDED);
        if (backup != null) {
            backup.store.apply(position, effects, true);
        }
        effects.release();
        return position.sequence();
    }

    @Override
    public boolean acceptsChanges() {
        return hasRoom;
    }

    @Override
    public void expectCommit(long sequence) {}

    @Override
    public long committedSequence() {
        return committed;
    }

    @Override
    public boolean isAlone() {
        return alone;
    }

    @Override
    public Space space() {
        return space;
    }

    @Override
    public boolean isHandingOver() {
        return false;
    }

    @Override
    public boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer) {
        return false;
    }

    private Store open() {
        try {
            return Store.open(disk, new SteppedDriver(disk, jobs), OPTIONS, () -> nanos, 1);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
