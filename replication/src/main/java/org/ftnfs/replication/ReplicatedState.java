package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link Replica} keeps equal on two nodes. Transactions, summaries and chunks are opaque to it. Callbacks come
 * later, on the volume's thread.
 */
public interface ReplicatedState {
    Identity identity();

    void saveIdentity(Identity identity, Runnable onDurable);

    /** The epoch of the last transaction. */
    long epoch();

    long sequence();

    /** Whether one more transaction or chunk may be applied. */
    boolean hasRoom();

    /** Does not keep the buffer. */
    void apply(long epoch, long sequence, ByteBuf transaction, boolean journaled);

    /** Negative while the disk is being filled. */
    long checkpointedSequence();

    long durableSequence();

    /** Starts making all transactions so far durable. */
    void flush();

    /** Starts that only if this transaction would not otherwise be durable soon. */
    void expectDurable(long sequence);

    /** Whether the last run ended in an orderly stop. */
    boolean wasStoppedCleanly();

    Space space();

    /** False from {@link #beginFill} until {@link #endFill} has finished, also across restarts. */
    boolean isComplete();

    /** Whether {@link #saveIdentity}, {@link #beginFill} or {@link #endFill} has yet to finish. */
    boolean isBusy();

    /** The peer's disk has everything up to here, so a fill will need only later changes. */
    void keepChangesAfter(long sequence);

    byte[] summary();

    /** Marks this disk as incomplete, and gives the parts of a request for the source's {@link #openFill}. */
    void beginFill(byte[] sourceSummary, Consumer<List<byte[]>> onMarked);

    /** The source's transactions follow from this summary on. */
    void startFill(byte[] sourceSummary);

    void applyChunk(ByteBuf chunk);

    void endFill(Runnable onComplete);

    /** The joiner must get every transaction after this call. */
    Fill openFill(List<byte[]> request);

    /**
     * Whether a fill from this source would erase changes that may have been acknowledged while this disk was listed.
     */
    @API(status = API.Status.INTERNAL)
    default boolean wouldLoseChangesTo(byte[] sourceSummary, long listedEpoch) {
        return false;
    }

    /**
     * What {@link #saveListingNote} had stored at the start. Empty if nothing, and null if this state keeps no note.
     */
    @API(status = API.Status.INTERNAL)
    default byte @Nullable [] listingNote() {
        return null;
    }

    /** Tells whether the note was stored. Writes keep their order, and a failure of a required one stops the node. */
    @API(status = API.Status.INTERNAL)
    default void saveListingNote(byte[] note, boolean required, Consumer<Boolean> onDone) {
        onDone.accept(true);
    }

    /** Nanoseconds since 1970. They are only shown, and never decide anything. */
    @API(status = API.Status.INTERNAL)
    default long wallNanos() {
        return 0;
    }

    /** Whether an operator had changes left out at the start, because applying them stopped the node. */
    @API(status = API.Status.INTERNAL)
    default boolean hasSkippedChanges() {
        return false;
    }

    /** Whether a change has been on neither this disk nor the peer's for so long that writers must wait. */
    @API(status = API.Status.INTERNAL)
    default boolean isFlushOverdue(long peerDurableSequence) {
        return false;
    }

    /** For how long the disk has been at one write. */
    @API(status = API.Status.INTERNAL)
    default long stalledNanos() {
        return 0;
    }

    /** Answers a question of {@link Replica#ask}, at once or later. */
    void answer(byte[] question, Consumer<byte[]> onAnswer);

    /**
     * Room on a disk.
     *
     * @param mayGrow work under way may raise {@code spareBytes}
     */
    record Space(long spareBytes, boolean mayGrow) {}

    interface Fill {
        boolean isFullCopy();

        /** From 0 to 1. */
        double progress(long sentBytes);

        /** Runs one of the three. A chunk must be sent before any later transaction, and released. */
        void next(Consumer<ByteBuf> onChunk, Runnable onEnd, Runnable onOutdated);
    }
}
