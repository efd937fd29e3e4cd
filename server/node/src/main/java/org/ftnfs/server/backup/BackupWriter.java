package org.ftnfs.server.backup;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.Header;

/** Writes a stream as a backup file holds it: a line of text, the header, the pieces and the trailer. */
@API(status = API.Status.INTERNAL)
public final class BackupWriter {
    static final byte[] MAGIC = "ftnfs backup\n".getBytes(US_ASCII);

    private final OutputStream out;
    private final FrameChain chain = new FrameChain();
    private long pieces;
    private long plainBytes;
    private long writtenBytes = MAGIC.length;

    public BackupWriter(OutputStream out, Header header) throws IOException {
        this.out = out;
        out.write(MAGIC);
        write(FrameChain.HEADER, Frames.Body.plain(header.encode()));
    }

    public void add(Frames.Body piece) throws IOException {
        pieces++;
        plainBytes += piece.plainBytes();
        write(FrameChain.PIECE, piece);
    }

    /** Ends the stream, and gives its size. */
    public long finish() throws IOException {
        write(FrameChain.TRAILER, Frames.Body.plain(trailerOf(pieces, plainBytes)));
        out.flush();
        return writtenBytes;
    }

    static byte[] trailerOf(long pieces, long plainBytes) {
        return ByteBuffer.allocate(2 * Long.BYTES)
                .putLong(pieces)
                .putLong(plainBytes)
                .array();
    }

    private void write(byte kind, Frames.Body body) throws IOException {
        out.write(chain.headOf(kind, body));
        out.write(body.stored());
        writtenBytes += FrameChain.HEAD_BYTES + body.stored().length;
    }
}
