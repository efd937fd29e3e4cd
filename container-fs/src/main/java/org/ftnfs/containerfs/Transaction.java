package org.ftnfs.containerfs;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.jspecify.annotations.Nullable;

/**
 * One call's view of the volume, and the effects it wants. It reads the state from before itself, and changes nothing
 * until its sealed effects are applied, so it can be dropped at any point.
 */
public final class Transaction {
    private static final int METADATA_BYTES = 1024;

    /** A ctime that leads the clock by more came from a wrong clock, and not from a small step or the other node's. */
    private static final long MAX_LEAD_NANOS = 60_000_000_000L;

    final Store store;
    final long nowNanos;
    private final IntFunction<ByteBuf> allocator;
    private final List<Descriptor> touched = new ArrayList<>(0);
    private @Nullable ByteBuf effects;
    private long seenSequence;
    private long growthBytes;
    private long overwrittenBytes;
    private Superblock.@Nullable Counters counters;

    /** {@code nowNanos} counts from 1970. The allocator makes a buffer of at least the given size. */
    public Transaction(Store store, long nowNanos, IntFunction<ByteBuf> allocator) {
        this.store = store;
        this.nowNanos = nowNanos;
        this.allocator = allocator;
    }

    public Descriptor descriptor(long id) throws CacheMiss, FsException {
        byte[] value = store.get(descriptorKey(id));
        if (value == null) {
            // Its removal may be the latest change of all.
            seeEverything();
            throw new FsException(FsException.Reason.NO_SUCH_FILE);
        }
        Descriptor file = Descriptor.decode(id, value);
        seenSequence = Math.max(seenSequence, file.changedAtSequence);
        return file;
    }

    /** Loads the descriptors that are not in memory in one read. */
    public void requireDescriptors(List<Long> ids) throws CacheMiss {
        store.require(ids.stream().map(Transaction::descriptorKey).toList());
    }

    /**
     * Moves the file's ctime, and saves the descriptor as it is when the transaction is sealed. The time moves forwards
     * unless it is far ahead of the clock. Either way it differs from the last, which is what clients' caches go by.
     */
    public void touch(Descriptor file) {
        if (!touched.contains(file)) {
            touched.add(file);
            file.ctime = file.ctime > nowNanos + MAX_LEAD_NANOS ? nowNanos : Math.max(nowNanos, file.ctime + 1);
            file.changeCounter++;
            file.changedAtSequence = store.position().sequence() + 1;
        }
    }

    /** Saves the descriptor after a change that moves none of its times. */
    void save(Descriptor file) {
        touched.add(file);
        file.changedAtSequence = store.position().sequence() + 1;
    }

    /** Saves the descriptor at once, after a change so slight that no reader has to wait until it is committed. */
    void saveUnnoticed(Descriptor file) {
        put(descriptorKey(file.id()), file.encode());
    }

    /** Also moves the mtime. */
    public void touchContent(Descriptor file) {
        touch(file);
        file.setMtime(file.ctime);
    }

    public void put(Key key, byte[] value) {
        Effects.put(effects(0), key, value);
    }

    public void delete(Key key) {
        Effects.delete(effects(0), key);
    }

    /** Lets the writer append encoded effects, or none. */
    public void append(Consumer<ByteBuf> writer) {
        ByteBuf out = effects(0);
        writer.accept(out);
        if (!out.isReadable()) {
            out.release();
            effects = null;
        }
    }

    /** The last transaction whose effects this one may have read. */
    public long seenSequence() {
        return seenSequence;
    }

    public void seeEverything() {
        seenSequence = store.position().sequence();
    }

    /** Disk space that must be there. Zero for a change that only removes or alters. */
    public long growthBytes() {
        return growthBytes;
    }

    /** Whether all of {@link #growthBytes} replaces data, and so comes back. */
    @API(status = API.Status.INTERNAL)
    public boolean onlyOverwrites() {
        return growthBytes == overwrittenBytes;
    }

    public boolean hasEffects() {
        return effects != null || counters != null || !touched.isEmpty();
    }

    /** Gives up the encoded effects, which the caller then owns. */
    public ByteBuf seal() {
        if (counters != null) {
            counters.save(this);
            counters = null;
        }
        for (Descriptor file : touched) {
            if (file.links > 0) {
                put(descriptorKey(file.id()), file.encode());
            } else {
                delete(descriptorKey(file.id()));
            }
        }
        ByteBuf sealed = effects(0);
        touched.clear();
        effects = null;
        return sealed;
    }

    /** Drops the effects, but not what was seen. */
    public void discard() {
        if (effects != null) {
            effects.release();
            effects = null;
        }
        touched.clear();
        growthBytes = 0;
        overwrittenBytes = 0;
        counters = null;
    }

    boolean isTouched(Descriptor file) {
        return touched.contains(file);
    }

    void grow(long bytes) {
        growthBytes += bytes;
    }

    void overwrite(long bytes) {
        growthBytes += bytes;
        overwrittenBytes += bytes;
    }

    /** The volume's counters, which are saved as they are when the transaction is sealed. */
    Superblock.Counters counters() {
        if (counters == null) {
            counters = Superblock.Counters.of(store);
        }
        return counters;
    }

    ByteBuf effects(int dataBytes) {
        if (effects == null) {
            effects = allocator.apply(dataBytes + METADATA_BYTES);
        }
        return effects;
    }

    private static Key descriptorKey(long id) {
        return Key.of(Key.Type.DESCRIPTOR, id);
    }
}
