package org.ftnfs.server.backup;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.function.IntFunction;
import java.util.zip.CRC32C;
import org.ftnfs.containerfs.backup.BadStream;

/**
 * Writes or reads the frames of one stream. Each frame's head has a checksum that also covers the head before it, so
 * a frame that is missing, repeated or from another stream is noticed, and no damaged length is ever used.
 */
final class FrameChain {
    static final byte HEADER = 'H';
    static final byte PIECE = 'P';
    static final byte TRAILER = 'T';

    /** On the admin port, this frame says why the stream cannot be made at all. */
    static final byte REFUSAL = 'X';

    /** On the admin port, this frame says why the node cannot go on just now. */
    static final byte PAUSE = 'W';

    /** On the admin port, this frame has the other node's admin address. */
    static final byte OTHER_NODE = 'O';

    static final int HEAD_BYTES = 1 + Frames.BODY_HEAD_BYTES + Integer.BYTES;

    record Frame(byte kind, Frames.Body body) {}

    private int link;

    /** Gives the bytes that go before the body's. */
    byte[] headOf(byte kind, Frames.Body body) {
        return headOf(kind, body.plainBytes(), body.stored().length, body.checksum());
    }

    byte[] headOf(byte kind, int plainBytes, int storedBytes, int checksum) {
        ByteBuffer head = ByteBuffer.allocate(HEAD_BYTES).put(kind);
        head.putInt(plainBytes).putInt(storedBytes).putInt(checksum);
        return head.putInt(extend(head.array())).array();
    }

    /** Throws {@link EOFException} if the input ends within the frame or before it. */
    Frame read(InputStream in, IntFunction<byte[]> arrays) throws IOException, BadStream {
        ByteBuffer head = ByteBuffer.wrap(readFully(in, new byte[HEAD_BYTES]));
        BadStream.require(
                extend(head.array()) == head.getInt(HEAD_BYTES - Integer.BYTES),
                "a frame is damaged or does not follow the one before it");
        byte kind = head.get();
        int plainBytes = head.getInt();
        int storedBytes = head.getInt();
        Frames.requireLengths(plainBytes, storedBytes);
        return new Frame(kind, new Frames.Body(plainBytes, readFully(in, arrays.apply(storedBytes)), head.getInt()));
    }

    private int extend(byte[] head) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(Integer.BYTES).putInt(link).array());
        crc.update(head, 0, HEAD_BYTES - Integer.BYTES);
        link = (int) crc.getValue();
        return link;
    }

    private static byte[] readFully(InputStream in, byte[] bytes) throws IOException {
        if (in.readNBytes(bytes, 0, bytes.length) < bytes.length) {
            throw new EOFException("the stream ended early");
        }
        return bytes;
    }
}
