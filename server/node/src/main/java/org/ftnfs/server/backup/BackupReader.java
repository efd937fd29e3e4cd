package org.ftnfs.server.backup;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;

/**
 * Reads one stream as {@link BackupWriter} wrote it, and no byte beyond its end. The message of each refusal completes
 * a sentence about the file.
 */
@API(status = API.Status.INTERNAL)
public final class BackupReader {
    private final InputStream in;
    private final FrameChain chain = new FrameChain();
    private final Header header;
    private Cursor cursor = Cursor.START;
    private long pieces;
    private long plainBytes;
    private long frameOffset;
    private long offset;

    /** Reads the header. {@code offset} says where in its file the stream starts. */
    public BackupReader(InputStream in, long offset) throws IOException, BadStream {
        this.in = in;
        byte[] magic = in.readNBytes(BackupWriter.MAGIC.length);
        this.offset = offset + magic.length;
        if (!Arrays.equals(magic, 0, magic.length, BackupWriter.MAGIC, 0, magic.length)) {
            throw new BadStream(offset == 0 ? "is not an ftnfs backup" : "has other bytes after its end at " + offset);
        }
        BadStream.require(magic.length > 0, "is empty");
        byte[] encoded = body(FrameChain.HEADER);
        try {
            header = Header.decode(encoded);
        } catch (BadStream e) {
            throw new BadStream("cannot be read: " + e.getMessage(), e);
        }
    }

    public Header header() {
        return header;
    }

    /** Gives the place at which the next piece starts. */
    public Cursor cursor() {
        return cursor;
    }

    /** Tells how far into its file the stream has been read. */
    public long offset() {
        return offset;
    }

    /** Gives the next piece, until the cursor is at the end. The last one is given only if the trailer is sound. */
    public Piece next() throws IOException, BadStream {
        byte[] encoded = body(FrameChain.PIECE);
        Piece piece;
        try {
            piece = Piece.decode(encoded);
            BadStream.require(piece.from().equals(cursor), "a piece does not start where the last one ended");
        } catch (BadStream e) {
            throw damaged(e);
        }
        cursor = piece.to();
        pieces++;
        plainBytes += encoded.length;
        if (piece.isLast() && !Arrays.equals(body(FrameChain.TRAILER), BackupWriter.trailerOf(pieces, plainBytes))) {
            throw damaged(new BadStream("the trailer counts other pieces"));
        }
        return piece;
    }

    private byte[] body(byte kind) throws IOException, BadStream {
        frameOffset = offset;
        try {
            FrameChain.Frame frame = chain.read(in, byte[]::new);
            offset += FrameChain.HEAD_BYTES + frame.body().stored().length;
            BadStream.require(frame.kind() == kind, "a frame is of the wrong kind");
            return frame.body().open();
        } catch (EOFException e) {
            throw new BadStream("is cut short: it ends in the frame at byte " + frameOffset, e);
        } catch (BadStream e) {
            throw damaged(e);
        }
    }

    private BadStream damaged(BadStream cause) {
        return new BadStream("is damaged at byte " + frameOffset + ": " + cause.getMessage(), cause);
    }
}
