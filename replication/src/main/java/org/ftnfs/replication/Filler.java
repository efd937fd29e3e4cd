package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.Locale;

/** Sends a joiner what its disk lacks. Few chunks are in flight, so clients' transactions wait behind little. */
final class Filler {
    private static final int MAX_CHUNKS_IN_FLIGHT = 2;

    private final Replica replica;
    private final ReplicatedState.Fill fill;
    private final Runnable onOutdated;
    private final long startedAtNanos;
    private int chunksInFlight;
    private long sentBytes;
    private boolean reading;
    private boolean ended;
    private boolean paused;

    Filler(Replica replica, ReplicatedState.Fill fill, Runnable onOutdated) {
        this.replica = replica;
        this.fill = fill;
        this.onOutdated = onOutdated;
        startedAtNanos = replica.now();
    }

    void pump() {
        if (!reading && !ended && !paused && chunksInFlight < MAX_CHUNKS_IN_FLIGHT) {
            reading = true;
            fill.next(
                    this::onChunk,
                    () -> finish(() -> replica.peer.send(new Message.FillEnd())),
                    () -> finish(onOutdated));
        }
    }

    void onChunkAck() {
        chunksInFlight--;
        pump();
    }

    void setPaused(boolean pause) {
        paused = pause;
        pump();
    }

    void cancel() {
        ended = true;
    }

    double share() {
        return fill.progress(sentBytes);
    }

    String progress() {
        double share = share();
        String left = share < 0.01 ? "" : ", about %d s left".formatted(Math.round(seconds() * (1 - share) / share));
        return "Filling the other node with %s: %d%% done%s.".formatted(kind(), (int) (share * 100), left);
    }

    String summary() {
        return String.format(Locale.ROOT, "sent %d bytes as %s in %.1f s", sentBytes, kind(), seconds());
    }

    private String kind() {
        return fill.isFullCopy() ? "a full copy" : "the changes it missed";
    }

    private double seconds() {
        return (replica.now() - startedAtNanos) / 1e9;
    }

    private void onChunk(ByteBuf effects) {
        reading = false;
        if (ended || !effects.isReadable()) {
            effects.release();
        } else {
            chunksInFlight++;
            sentBytes += effects.readableBytes();
            replica.fillBytes += effects.readableBytes();
            replica.peer.send(new Message.Chunk(effects));
        }
        pump();
    }

    private void finish(Runnable action) {
        if (!ended) {
            ended = true;
            action.run();
        }
    }
}
