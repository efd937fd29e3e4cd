package org.ftnfs.containerfs.store.fill;

import io.netty.buffer.ByteBuf;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.cache.StableCache;
import org.ftnfs.containerfs.store.checkpoint.Checkpointer;

/**
 * The joiner's side of a fill. It marks the disk as filling before it takes anything from the source, and clears the
 * mark with the checkpoint that follows the last chunk. In between, the disk is no prefix of any history, so a crash
 * leaves a node that may not lead and must be filled again. {@link FillSource} argues why the result is right.
 */
@API(status = API.Status.INTERNAL)
public final class FillTarget {
    private final StableCache cache;
    private final Checkpointer checkpointer;
    private final ArrayDeque<Runnable> afterStep = new ArrayDeque<>();

    /** Marking the disk and clearing the mark are the two steps. A node waits for one before it asks for another. */
    private boolean stepping;

    private boolean complete;
    private boolean begun;

    public FillTarget(StableCache cache, Checkpointer checkpointer) {
        this.cache = cache;
        this.checkpointer = checkpointer;
        complete = !checkpointer.isFilling();
    }

    public boolean isComplete() {
        return complete;
    }

    public boolean isBusy() {
        return stepping;
    }

    /** Tells whether a fill has begun since the store was opened. */
    public boolean hasBegun() {
        return begun;
    }

    public void begin(Summary source, Consumer<FillRequest> onMarked) {
        startStep();
        complete = false;
        begun = true;
        checkpointer.beginFill(
                source.history(),
                source.vectorsAfter(),
                base -> endStep(() -> onMarked.accept(new FillRequest(base.sharedSequence(), base.ownVectors()))));
    }

    public void start(Summary source) {
        requireFilling();
        cache.adoptHistory(source.history());
    }

    public void apply(ByteBuf chunk) {
        requireFilling();
        cache.applyChunk(chunk);
        checkpointer.poll();
    }

    public void end(Runnable onComplete) {
        requireFilling();
        startStep();
        checkpointer.endFill(() -> {
            complete = true;
            endStep(onComplete);
        });
    }

    /** Runs the action at once, or after the step that is under way. */
    public void afterPendingStep(Runnable action) {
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
        if (!checkpointer.isFilling() || stepping) {
            throw new IllegalStateException("the disk is not being filled");
        }
    }
}
