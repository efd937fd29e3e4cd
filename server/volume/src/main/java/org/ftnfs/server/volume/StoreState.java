package org.ftnfs.server.volume;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.Reaper;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Fill.Sink;
import org.ftnfs.containerfs.store.Position;
import org.ftnfs.containerfs.store.Reintegration;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.DiskDriver;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.ReplicatedState;
import org.jspecify.annotations.Nullable;

/** A store and its label, as replication sees them. */
final class StoreState implements ReplicatedState {
    static final String LISTING_NOTE = "listing";
    private static final long NO_SIZE = Long.MAX_VALUE;

    private final Store store;
    private final Reintegration reintegration;
    private final DiskDriver driver;
    private final LongSupplier wallClock;
    private final byte[] listingNoteAtStart;
    private final long overdueNanos;
    private Label label;
    private int labelsInFlight;
    private long sizeBytes = NO_SIZE;

    StoreState(
            Store store,
            Surroundings surroundings,
            Label label,
            byte @Nullable [] listingNote,
            Duration flushInterval) {
        this.store = store;
        driver = surroundings.driver();
        wallClock = surroundings.wallClock();
        listingNoteAtStart = listingNote == null ? new byte[0] : listingNote;
        overdueNanos = 2 * flushInterval.toNanos();
        this.label = label;
        reintegration = store.reintegration();
    }

    @Override
    public Identity identity() {
        return label.identity();
    }

    @Override
    public void saveIdentity(Identity identity, Runnable onDurable) {
        Label next = new Label(label.name(), identity);
        labelsInFlight++;
        driver.submit(
                DiskDriver.Lane.JOURNAL,
                disk -> {
                    disk.writeLabel(next.text());
                    return next;
                },
                saved -> {
                    label = saved;
                    labelsInFlight--;
                    onDurable.run();
                });
    }

    @Override
    public byte[] listingNote() {
        return listingNoteAtStart;
    }

    @Override
    public void saveListingNote(byte[] note, boolean required, Consumer<Boolean> onDone) {
        driver.submit(
                DiskDriver.Lane.JOURNAL,
                disk -> {
                    try {
                        disk.writeNote(LISTING_NOTE, note);
                        return true;
                    } catch (IOException e) {
                        // The note is replaced whole or not at all, so a later try is sound.
                        if (required) {
                            throw e;
                        }
                        return false;
                    }
                },
                onDone);
    }

    @Override
    public long wallNanos() {
        return wallClock.getAsLong();
    }

    @Override
    public boolean isFlushOverdue(long peerDurableSequence) {
        return store.undurableAgeNanos(peerDurableSequence) > overdueNanos;
    }

    @Override
    public long stalledNanos() {
        return store.stalledNanos();
    }

    @Override
    public boolean wouldLoseChangesTo(byte[] sourceSummary, long listedEpoch) {
        return reintegration.wouldLoseChangesTo(sourceSummary, listedEpoch);
    }

    @Override
    public long epoch() {
        return store.position().epoch();
    }

    @Override
    public long sequence() {
        return store.position().sequence();
    }

    @Override
    public boolean hasRoom() {
        return store.hasRoom();
    }

    @Override
    public void apply(long epoch, long sequence, ByteBuf transaction, boolean journaled) {
        store.apply(new Position(epoch, sequence), transaction, journaled);
    }

    @Override
    public long checkpointedSequence() {
        return store.checkpointedSequence();
    }

    @Override
    public long durableSequence() {
        return store.durableSequence();
    }

    @Override
    public void flush() {
        store.flush();
    }

    @Override
    public void expectDurable(long sequence) {
        store.expectDurable(sequence);
    }

    @Override
    public boolean wasStoppedCleanly() {
        return store.wasStoppedCleanly();
    }

    @Override
    public boolean hasSkippedChanges() {
        return store.hasSkippedChanges();
    }

    @Override
    public Space space() {
        // Overwrites go on at any cap. A joiner must still show that the volume does not fit it.
        long underCap = isComplete() ? Math.max(0, bytesUnderCap()) : bytesUnderCap();
        return underCap < store.spareBytes()
                ? new Space(underCap, store.unflushedBytes() > 0 || Reaper.hasWork(store))
                : new Space(store.spareBytes(), store.mayFreeSpace() || Reaper.hasWork(store));
    }

    void setSize(long bytes) {
        sizeBytes = bytes;
    }

    /** What was overwritten or removed counts until the next checkpoint, so near the cap that must not wait. */
    void flushIfNearCap() {
        if (bytesUnderCap() < 4L * store.transferBytes()) {
            store.flush();
        }
    }

    private long bytesUnderCap() {
        return sizeBytes == NO_SIZE ? sizeBytes : sizeBytes - Superblock.usedBytes(store);
    }

    @Override
    public boolean isComplete() {
        return reintegration.isComplete();
    }

    @Override
    public boolean isBusy() {
        return reintegration.isBusy() || labelsInFlight > 0;
    }

    @Override
    public void keepChangesAfter(long sequence) {
        reintegration.keepVectorsAfter(sequence);
    }

    @Override
    public byte[] summary() {
        return reintegration.summary();
    }

    @Override
    public void beginFill(byte[] sourceSummary, Consumer<List<byte[]>> onMarked) {
        reintegration.begin(sourceSummary, onMarked);
    }

    @Override
    public void startFill(byte[] sourceSummary) {
        reintegration.start(sourceSummary);
    }

    @Override
    public void applyChunk(ByteBuf chunk) {
        reintegration.apply(chunk);
    }

    @Override
    public void endFill(Runnable onComplete) {
        reintegration.end(onComplete);
    }

    @Override
    public Fill openFill(List<byte[]> request) {
        return new StoreFill(reintegration.open(request));
    }

    @Override
    public void answer(byte[] question, Consumer<byte[]> onAnswer) {
        store.answer(question, onAnswer);
    }

    private record StoreFill(org.ftnfs.containerfs.store.Fill fill) implements Fill {
        @Override
        public boolean isFullCopy() {
            return fill.isFullCopy();
        }

        @Override
        public double progress(long sentBytes) {
            return fill.progress(sentBytes);
        }

        @Override
        public void next(Consumer<ByteBuf> onChunk, Runnable onEnd, Runnable onOutdated) {
            fill.next(new Sink(onChunk, onEnd, onOutdated));
        }
    }
}
