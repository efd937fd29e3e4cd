package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.Locale;

/**
 * Sends a joiner what its disk lacks, in chunks. Clients' transactions share the link with them, so only a few chunks
 * are in flight at a time.
 */
final class FillSender {
    private static final int MAX_CHUNKS_IN_FLIGHT = 2;

    private final RoleMachine machine;
    private final ReplicatedState.Fill fill;
    private final Runnable onOutdated;
    private final long startedAtNanos;
    private int chunksInFlight;
    private long sentBytes;
    private boolean reading;
    private boolean ended;
    private boolean paused;

    FillSender(RoleMachine machine, ReplicatedState.Fill fill, Runnable onOutdated) {
        this.machine = machine;
        this.fill = fill;
        this.onOutdated = onOutdated;
        startedAtNanos = machine.now();
    }

    /** Reads the next chunk, unless a read is under way or the joiner has no room for it. */
    void sendMore() {
        if (!reading && !ended && !paused && chunksInFlight < MAX_CHUNKS_IN_FLIGHT) {
            reading = true;
            fill.next(
                    this::onChunk,
                    () -> finish(() -> machine.peer.send(new Message.FillEnd())),
                    () -> finish(onOutdated));
        }
    }

    void onChunkAck() {
        chunksInFlight--;
        sendMore();
    }

    void setPaused(boolean pause) {
        paused = pause;
        sendMore();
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
        return (machine.now() - startedAtNanos) / 1e9;
    }

    private void onChunk(ByteBuf effects) {
        reading = false;
        if (ended || !effects.isReadable()) {
            effects.release();
        } else {
            chunksInFlight++;
            sentBytes += effects.readableBytes();
            machine.fillBytes += effects.readableBytes();
            machine.peer.send(new Message.Chunk(effects));
        }
        sendMore();
    }

    private void finish(Runnable action) {
        if (!ended) {
            ended = true;
            action.run();
        }
    }
}
