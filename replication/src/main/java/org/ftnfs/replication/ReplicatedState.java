package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The state that a {@link Replica} keeps equal on two nodes. Transactions, summaries and chunks are opaque to the
 * replica. Callbacks come after the call has returned, on the volume's thread.
 */
public interface ReplicatedState {
    Identity identity();

    void saveIdentity(Identity identity, Runnable onDurable);

    /** Returns the epoch of the last transaction. */
    long epoch();

    /** Returns the sequence number of the last transaction that was applied. */
    long sequence();

    /** Tells whether one more transaction or chunk may be applied. */
    boolean hasRoom();

    /** Applies a transaction in memory, and also starts to journal it if asked to. It does not keep the buffer. */
    void apply(long epoch, long sequence, ByteBuf transaction, boolean journaled);

    /** Returns the last transaction that a checkpoint holds, or a negative number while the disk is being filled. */
    long checkpointedSequence();

    /** Returns the transaction up to which the checkpoint and the journal together hold everything. */
    long durableSequence();

    /** Starts making all transactions so far durable. */
    void flush();

    /** Starts a flush only if this transaction would not otherwise be durable soon. */
    void expectDurable(long sequence);

    /** Tells whether the last run lost nothing, because it stopped in order or left a whole memory log. */
    boolean wasStoppedCleanly();

    Space space();

    /** Returns false from {@link #beginFill} until {@link #endFill} has finished, also across restarts. */
    boolean isComplete();

    /** Tells whether {@link #saveIdentity}, {@link #beginFill} or {@link #endFill} has yet to finish. */
    boolean isBusy();

    /** Says that the peer's disk has everything up to here, so a fill will need only later changes. */
    void keepChangesAfter(long sequence);

    /** Describes this disk's history, so that the peer can find the last position that both share. */
    byte[] summary();

    /** Flags this disk as incomplete, and then passes on the parts of a request for the source's {@link #openFill}. */
    void beginFill(byte[] sourceSummary, Consumer<List<byte[]>> onMarked);

    /** Says that the source's transactions follow from the position in this summary. */
    void startFill(byte[] sourceSummary);

    void applyChunk(ByteBuf chunk);

    /** Clears the flag of {@link #beginFill} with a checkpoint. */
    void endFill(Runnable onComplete);

    /** Opens the source's side of a fill. The joiner must be sent every transaction after this call. */
    Fill openFill(List<byte[]> request);

    /**
     * Tells whether a fill from this source would erase changes that may have been acknowledged while this disk was
     * listed.
     */
    @API(status = API.Status.INTERNAL)
    default boolean wouldLoseChangesTo(byte[] sourceSummary, long listedEpoch) {
        return false;
    }

    /**
     * Returns what {@link #saveListingNote} had stored before the start. The result is empty if nothing was stored, and
     * null if this state keeps no such note.
     */
    @API(status = API.Status.INTERNAL)
    default byte @Nullable [] listingNote() {
        return null;
    }

    /**
     * Stores the note, and tells whether that worked. Writes keep their order, and the failure of a required one stops
     * the node.
     */
    @API(status = API.Status.INTERNAL)
    default void saveListingNote(byte[] note, boolean required, Consumer<Boolean> onDone) {
        onDone.accept(true);
    }

    /** Returns the nanoseconds since 1970. They are shown to operators, and are never used to order events. */
    @API(status = API.Status.INTERNAL)
    default long wallNanos() {
        return 0;
    }

    /** Tells whether an operator had changes left out at the start, because applying them stopped the node. */
    @API(status = API.Status.INTERNAL)
    default boolean hasSkippedChanges() {
        return false;
    }

    /** Tells whether a change has been on neither this disk nor the peer's for so long that writers must wait. */
    @API(status = API.Status.INTERNAL)
    default boolean isFlushOverdue(long peerDurableSequence) {
        return false;
    }

    /** Returns for how long the disk has been busy with one write. */
    @API(status = API.Status.INTERNAL)
    default long stalledNanos() {
        return 0;
    }

    /** Answers a question of {@link Replica#ask}, at once or later. */
    void answer(byte[] question, Consumer<byte[]> onAnswer);

    /**
     * Says how much room a disk has.
     *
     * @param mayGrow whether work under way may raise {@code spareBytes}
     */
    record Space(long spareBytes, boolean mayGrow) {}

    /** The source's side of a fill, which reads what the joiner lacks. */
    interface Fill {
        boolean isFullCopy();

        /** Returns the share that is done, from 0 to 1. */
        double progress(long sentBytes);

        /** Runs one of the three callbacks. A chunk must be sent before any later transaction, and released. */
        void next(Consumer<ByteBuf> onChunk, Runnable onEnd, Runnable onOutdated);
    }
}
