package org.ftnfs.replication.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Cuts one connection's stream into checked frames: {@code length:u32 crc32c:u32 body}. A frame that arrives in one
 * read is passed on as a slice of it; any other is copied once.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Netty returns a future from close, write and schedule.
final class Frames extends ChannelInboundHandlerAdapter {
    static final int HEADER_BYTES = 8;

    private final CRC32C crc = new CRC32C();
    private int maxBodyBytes;
    private long header;
    private int headerBytesRead;
    private @Nullable ByteBuf partialBody;
    private boolean hasNextFrame;
    private boolean broken;

    Frames(int maxBodyBytes) {
        this.maxBodyBytes = maxBodyBytes;
    }

    void allow(int bodyBytes) {
        maxBodyBytes = bodyBytes;
    }

    boolean isInsideFrame() {
        return headerBytesRead > 0;
    }

    /** Takes ownership of the body and queues it without copying or flushing. */
    void write(Channel channel, ByteBuf body) {
        ByteBuf prefix = channel.alloc().ioBuffer(HEADER_BYTES);
        channel.write(prefix.writeInt(body.readableBytes()).writeInt(checksum(body)), channel.voidPromise());
        channel.write(body, channel.voidPromise());
    }

    /** Copies the body's frame to the buffer, and releases the body. */
    void append(ByteBuf out, ByteBuf body) {
        out.writeInt(body.readableBytes()).writeInt(checksum(body));
        out.writeBytes(body, body.readerIndex(), body.readableBytes());
        body.release();
    }

    /** Tells, while a frame is being passed on, whether the same read holds all of another. */
    boolean hasNextFrame() {
        return hasNextFrame;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) throws ProtocolException {
        ByteBuf in = (ByteBuf) message;
        try {
            while (!broken && context.channel().isOpen() && readHeader(in)) {
                ByteBuf body = readBody(context, in);
                if (body == null) {
                    return;
                }
                headerBytesRead = 0;
                if (checksum(body) != (int) header) {
                    body.release();
                    throw breakOff("a frame failed its checksum");
                }
                hasNextFrame = in.readableBytes() >= HEADER_BYTES
                        && in.readableBytes() - HEADER_BYTES >= in.getUnsignedInt(in.readerIndex());
                context.fireChannelRead(body);
            }
        } finally {
            hasNextFrame = false;
            in.release();
        }
    }

    private boolean readHeader(ByteBuf in) {
        for (; headerBytesRead < HEADER_BYTES && in.isReadable(); headerBytesRead++) {
            header = header << Byte.SIZE | in.readUnsignedByte();
        }
        return headerBytesRead == HEADER_BYTES;
    }

    private @Nullable ByteBuf readBody(ChannelHandlerContext context, ByteBuf in) throws ProtocolException {
        long claimedBytes = header >>> Integer.SIZE;
        if (claimedBytes > maxBodyBytes) {
            throw breakOff("a frame is longer than " + maxBodyBytes + " bytes");
        }
        int length = (int) claimedBytes;
        ByteBuf body = partialBody;
        if (body == null) {
            if (in.readableBytes() >= length) {
                return in.readRetainedSlice(length);
            }
            if (!in.isReadable()) {
                return null;
            }
            body = context.alloc().ioBuffer(length, length);
        }
        body.writeBytes(in, Math.min(in.readableBytes(), length - body.readableBytes()));
        boolean whole = body.readableBytes() == length;
        partialBody = whole ? null : body;
        return whole ? body : null;
    }

    private ProtocolException breakOff(String reason) {
        broken = true;
        return new ProtocolException(reason);
    }

    private int checksum(ByteBuf body) {
        crc.reset();
        for (ByteBuffer piece : body.nioBuffers()) {
            crc.update(piece);
        }
        return (int) crc.getValue();
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        if (partialBody != null) {
            partialBody.release();
            partialBody = null;
        }
    }
}
