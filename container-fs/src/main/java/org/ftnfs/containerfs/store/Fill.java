package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;
import org.ftnfs.containerfs.store.fill.FillSource;

/** Gives what a joiner lacks as chunks of effects, one for each request. {@link Reintegration#open} makes it. */
public final class Fill {
    /**
     * Gets exactly one call for each request.
     *
     * @param onChunk must send the chunk before any later transaction, and release it
     * @param onOutdated runs if needed modification vectors were dropped meanwhile, so the joiner must start again
     */
    public record Sink(Consumer<ByteBuf> onChunk, Runnable onEnd, Runnable onOutdated) {}

    private final FillSource source;

    Fill(FillSource source) {
        this.source = source;
    }

    /** Tells whether the joiner gets everything, and not only what has changed since a shared position. */
    public boolean isFullCopy() {
        return source.isFullCopy();
    }

    /** Estimates how far the fill has come, from 0 to 1, given the bytes of the chunks so far. */
    public double progress(long sentBytes) {
        return source.progress(sentBytes);
    }

    /** Asks for the next chunk. The last request must have been answered. */
    public void next(Sink sink) {
        source.next(sink);
    }
}
