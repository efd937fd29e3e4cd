package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.DiskImage.Stage;

/**
 * Makes one store equal to another that keeps changing. The source gives a {@link #summary}; the joiner marks its disk
 * and answers with a request; from the next summary on it applies each of the source's transactions, mixed with the
 * chunks of a {@link Fill}.
 */
public final class Reintegration {
    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final StoreOptions options;

    /** Marking and unmarking the disk take turns. A node waits for one before it asks for another. */
    private final ArrayDeque<Runnable> afterStep = new ArrayDeque<>();

    private boolean stepping;
    private boolean complete;
    private boolean begun;

    Reintegration(StableCache cache, Checkpointer checkpointer, StoreOptions options) {
        this.cache = cache;
        this.checkpointer = checkpointer;
        this.options = options;
        complete = checkpointer.stage != Stage.FILLING;
    }

    /** False from the start of a fill until the checkpoint that ends it. */
    public boolean isComplete() {
        return complete;
    }

    /** Whether {@link #begin} or {@link #end} has yet to finish. */
    public boolean isBusy() {
        return stepping;
    }

    /** The peer's disk holds everything up to this sequence number, so older vectors may go. */
    public void keepVectorsAfter(long sequence) {
        checkpointer.vectorsNeededAfter = sequence;
    }

    public byte[] summary() {
        ByteBuf out = Unpooled.buffer().writeLong(checkpointer.report().vectorsAfter());
        cache.history.encode(out);
        return ByteBufUtil.getBytes(out);
    }

    /** On the source, at the moment from which the joiner gets every transaction. */
    public Fill open(List<byte[]> request) {
        long shared = ByteBuffer.wrap(request.get(0)).getLong();
        return new Fill(cache, checkpointer, options, shared, request.subList(1, request.size()));
    }

    /** On a complete joiner: whether a fill would erase changes that may have been acknowledged. */
    @API(status = API.Status.INTERNAL)
    public boolean wouldLoseChangesTo(byte[] sourceSummary, long listedEpoch) {
        return cache.history.wouldLoseChangesTo(
                History.decode(Unpooled.wrappedBuffer(sourceSummary).skipBytes(Long.BYTES)), listedEpoch);
    }

    /** On the joiner: marks the disk as filling, and then gives the parts of its request. */
    public void begin(byte[] sourceSummary, Consumer<List<byte[]>> onMarked) {
        ByteBuf in = Unpooled.wrappedBuffer(sourceSummary);
        long vectorsAfter = in.readLong();
        History source = History.decode(in);
        startStep();
        complete = false;
        begun = true;
        checkpointer.checkpoint(() -> checkpointer.beginFill(source, vectorsAfter, base -> {
            List<byte[]> request = new ArrayList<>();
            request.add(ByteBuffer.allocate(Long.BYTES)
                    .putLong(base.sharedSequence())
                    .array());
            request.addAll(base.ownVectors());
            endStep(() -> onMarked.accept(request));
        }));
    }

    /** On the joiner: the source's transactions follow from the position in this summary. */
    public void start(byte[] sourceSummary) {
        requireFilling();
        cache.history = History.decode(Unpooled.wrappedBuffer(sourceSummary).skipBytes(Long.BYTES));
    }

    /** On the joiner, while the store has room. */
    public void apply(ByteBuf chunk) {
        requireFilling();
        Effects.replay(chunk, cache);
        checkpointer.poll();
    }

    /** On the joiner: clears the mark with a checkpoint. */
    public void end(Runnable onComplete) {
        requireFilling();
        startStep();
        checkpointer.stage = Stage.FILLED;
        checkpointer.log.endFill(cache.history);
        checkpointer.vectorsNeededAfter = 0;
        checkpointer.checkpoint(() -> {
            complete = true;
            endStep(onComplete);
        });
    }

    /** Whether a fill has begun in this run. */
    boolean hasBegun() {
        return begun;
    }

    void afterPendingStep(Runnable action) {
        if (stepping) {
            afterStep.add(action);
        } else {
            action.run();
        }
    }

    private void startStep() {
        if (stepping) {
            throw new IllegalStateException("the last step of reintegration has not ended");
        }
        stepping = true;
    }

    private void endStep(Runnable action) {
        stepping = false;
        action.run();
        while (!afterStep.isEmpty()) {
            afterStep.remove().run();
        }
    }

    private void requireFilling() {
        if (checkpointer.stage != Stage.FILLING || stepping) {
            throw new IllegalStateException("the disk is not being filled");
        }
    }
}
