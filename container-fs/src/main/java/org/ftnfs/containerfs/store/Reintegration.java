package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.checkpoint.Checkpointer;
import org.ftnfs.containerfs.store.fill.FillRequest;
import org.ftnfs.containerfs.store.fill.FillSource;
import org.ftnfs.containerfs.store.fill.FillTarget;
import org.ftnfs.containerfs.store.fill.Summary;

/**
 * Makes one store, the joiner, equal to another that keeps changing, the source. The source gives a {@link #summary}.
 * The joiner marks its disk and answers with a request. From the next summary on, it applies each of the source's
 * transactions, mixed with the chunks of a {@link Fill}. Summaries, requests and chunks are opaque to the caller, who
 * only has to deliver them in order.
 */
public final class Reintegration {
    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final FillTarget target;
    private final StoreOptions options;

    Reintegration(StableCache cache, Checkpointer checkpointer, FillTarget target, StoreOptions options) {
        this.cache = cache;
        this.checkpointer = checkpointer;
        this.target = target;
        this.options = options;
    }

    /** Returns false from the start of a fill until the checkpoint that ends it, also across restarts. */
    public boolean isComplete() {
        return target.isComplete();
    }

    /** Tells whether {@link #begin} or {@link #end} has yet to finish. */
    public boolean isBusy() {
        return target.isBusy();
    }

    /** Says that the peer's disk holds everything up to this sequence number, so older modification vectors may go. */
    public void keepVectorsAfter(long sequence) {
        checkpointer.keepVectorsAfter(sequence);
    }

    /** Describes this store's history, and how far back its modification vectors reach. */
    public byte[] summary() {
        return new Summary(checkpointer.vectorsAfter(), cache.history()).encode();
    }

    /** Starts a fill on the source. Call it at the moment from which the joiner gets every transaction. */
    public Fill open(List<byte[]> request) {
        return new Fill(new FillSource(cache, checkpointer, options, FillRequest.decode(request)));
    }

    /** Tells a complete joiner whether a fill would erase changes that may have been acknowledged. */
    @API(status = API.Status.INTERNAL)
    public boolean wouldLoseChangesTo(byte[] sourceSummary, long listedEpoch) {
        return cache.history().wouldLoseChangesTo(Summary.decode(sourceSummary).history(), listedEpoch);
    }

    /** Marks the joiner's disk as filling, and then gives the parts of its request. */
    public void begin(byte[] sourceSummary, Consumer<List<byte[]>> onMarked) {
        target.begin(Summary.decode(sourceSummary), request -> onMarked.accept(request.encode()));
    }

    /** Tells the joiner that the source's transactions follow from the position in this summary. */
    public void start(byte[] sourceSummary) {
        target.start(Summary.decode(sourceSummary));
    }

    /** Applies a chunk on the joiner. Call it only while {@link Store#hasRoom} is true. */
    public void apply(ByteBuf chunk) {
        target.apply(chunk);
    }

    /** Clears the joiner's mark with a checkpoint, after the last chunk. */
    public void end(Runnable onComplete) {
        target.end(onComplete);
    }
}
