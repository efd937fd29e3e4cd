package org.ftnfs.server.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.handler.timeout.WriteTimeoutHandler;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.zip.CRC32C;
import org.ftnfs.containerfs.backup.Piece;

/**
 * Writes frames to one reader. Any thread may call it, and the encoding and checksums are left to the channel's. The
 * frames are not compressed, so that work falls on the reader's machine.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
final class FrameSender {
    /** A reader that takes nothing for this long gives up its place. It resumes by itself if it is still there. */
    private static final int STALL_SECONDS = 120;

    private final Channel channel;
    private final FrameChain chain = new FrameChain();

    FrameSender(Channel channel) {
        this.channel = channel;
        channel.pipeline().addFirst(new WriteTimeoutHandler(STALL_SECONDS));
    }

    boolean isOpen() {
        return channel.isOpen();
    }

    void send(byte kind, byte[] body) {
        later(() -> write(kind, body));
    }

    /**
     * Runs the action, on the channel's thread, when the piece has left this process or never will. The last piece ends
     * the answer.
     */
    void send(Piece piece, Runnable onDone) {
        later(() -> write(FrameChain.PIECE, piece.encodeInParts()).addListener(written -> {
            if (!written.isSuccess() || piece.isLast()) {
                channel.close();
            }
            onDone.run();
        }));
    }

    void end(byte kind, String reason) {
        later(() -> write(kind, reason.getBytes(UTF_8)).addListener(ChannelFutureListener.CLOSE));
    }

    private ChannelFuture write(byte kind, byte[] bytes) {
        return write(kind, List.of(ByteBuffer.wrap(bytes)));
    }

    /** Writes end in their order, so the last one tells of all. */
    private ChannelFuture write(byte kind, List<ByteBuffer> parts) {
        CRC32C crc = new CRC32C();
        int length = 0;
        for (ByteBuffer part : parts) {
            length += part.remaining();
            crc.update(part.duplicate());
        }
        ChannelFuture last =
                channel.write(Unpooled.wrappedBuffer(chain.headOf(kind, length, length, (int) crc.getValue())));
        for (ByteBuffer part : parts) {
            last = part.hasRemaining() ? channel.write(Unpooled.wrappedBuffer(part)) : last;
        }
        channel.flush();
        return last;
    }

    private void later(Runnable task) {
        try {
            channel.eventLoop().execute(task);
        } catch (RejectedExecutionException e) {
            // The admin port has been shut down, which has closed the channel.
        }
    }
}
