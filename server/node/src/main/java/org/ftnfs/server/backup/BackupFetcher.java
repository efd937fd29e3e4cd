package org.ftnfs.server.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.AdminClient;
import org.ftnfs.server.config.Addresses;
import org.jspecify.annotations.Nullable;

/**
 * Fetches one stream from a volume's admin ports, and blocks. After a break it asks the nodes in turn for the rest, so
 * its caller sees each piece once and in order.
 */
@API(status = API.Status.INTERNAL)
public final class BackupFetcher implements Closeable {
    private static final long RETRY_MILLIS = 200;

    private static final int MAX_SPARE_ARRAYS = 16;

    /** An encoded piece whose checksum has been checked. */
    public record Fetched(Frames.Body body, Piece.Outline outline) {}

    private final BlockingQueue<byte[]> spareArrays = new ArrayBlockingQueue<>(MAX_SPARE_ARRAYS);
    private final @Nullable Secret secret;
    private final Duration patience;
    private final Consumer<String> remarks;
    private AdminClient node;
    private @Nullable AdminClient otherNode;
    private @Nullable InputStream in;
    private FrameChain chain = new FrameChain();
    private @Nullable Header header;
    private Cursor cursor = Cursor.START;

    /** It gives up when it has got nothing for as long as {@code patience}. */
    public BackupFetcher(AdminClient node, @Nullable Secret secret, Duration patience, Consumer<String> remarks) {
        this.node = node;
        this.secret = secret;
        this.patience = patience;
        this.remarks = remarks;
    }

    /** Asks for the stream. A failure here is most likely a mistake, so it is not retried. */
    public Header start(String snapshot, @Nullable String since) throws IOException {
        try {
            header = Header.decode(connect(new BackupRequest.Start(snapshot, since)));
            return header;
        } catch (BadStream e) {
            throw new IOException(e.getMessage(), e);
        } catch (Paused e) {
            throw new IOException(e.getMessage() + "; try again, or give the other node's --admin", e);
        }
    }

    /** Gives the place at which the next piece starts. */
    public Cursor cursor() {
        return cursor;
    }

    /** Gives the next encoded piece, until the cursor is at the end. */
    public Fetched next() throws IOException {
        long brokeAtNanos = 0;
        for (int failures = 0; ; failures++) {
            try {
                if (in == null) {
                    connect(new BackupRequest.Resume(Objects.requireNonNull(header), cursor));
                }
                Frames.Body body = read(FrameChain.PIECE);
                Piece.Outline outline = Piece.outlineOf(body.stored());
                cursor = outline.to();
                return new Fetched(body, outline);
            } catch (BadStream e) {
                throw new IOException(e.getMessage(), e);
            } catch (IOException e) {
                close();
                if (failures == 0) {
                    brokeAtNanos = System.nanoTime();
                    remarks.accept("The stream broke off (" + e.getMessage() + "). Resuming.");
                } else if (System.nanoTime() - brokeAtNanos > patience.toNanos()) {
                    throw new IOException(
                            "no node has gone on with the backup for " + patience.toSeconds() + " s: " + e.getMessage(),
                            e);
                }
                turnToOtherNode(failures);
            }
        }
    }

    /** Takes back a piece's memory, on any thread. Most pieces of a large file have the same length. */
    public void recycle(Fetched piece) {
        spareArrays.offer(piece.body().stored());
    }

    @Override
    public void close() throws IOException {
        InputStream open = in;
        in = null;
        if (open != null) {
            open.close();
        }
    }

    private byte[] connect(BackupRequest request) throws IOException, BadStream {
        in = node.download(BackupRoute.PATH, secret, request.parameters());
        chain = new FrameChain();
        return read(FrameChain.HEADER).stored();
    }

    private byte[] arrayOf(int length) {
        byte[] spare = spareArrays.poll();
        return spare != null && spare.length == length ? spare : new byte[length];
    }

    /** Only a node's own refusal is a {@link BadStream}. Damage on the way is a break like any other. */
    private Frames.Body read(byte kind) throws IOException, BadStream {
        while (true) {
            FrameChain.Frame frame;
            byte[] body;
            try {
                frame = chain.read(Objects.requireNonNull(in), this::arrayOf);
                BadStream.require(!frame.body().isCompressed(), "a frame is compressed");
                body = frame.body().open();
            } catch (EOFException e) {
                throw new IOException("the node closed the connection", e);
            } catch (BadStream e) {
                throw new IOException(e.getMessage(), e);
            }
            if (frame.kind() == kind) {
                return frame.body();
            }
            String text = new String(body, UTF_8);
            switch (frame.kind()) {
                case FrameChain.REFUSAL -> throw new BadStream(text);
                case FrameChain.PAUSE -> throw new Paused(text);
                case FrameChain.OTHER_NODE -> noteOtherNode(text);
                default -> throw new BadStream("the node sends a kind of frame that this ftnfs does not know");
            }
        }
    }

    /** The address that the operator gave is known to work from here, so it is never replaced. */
    private void noteOtherNode(String text) {
        try {
            InetSocketAddress address = Addresses.parse(text);
            otherNode = otherNode == null ? node.at(address) : otherNode;
        } catch (IllegalArgumentException e) {
            remarks.accept("The backup cannot go on at the other node if this one fails: " + e.getMessage() + ".");
        }
    }

    private void turnToOtherNode(int failures) throws InterruptedIOException {
        if (otherNode != null) {
            AdminClient failed = node;
            node = otherNode;
            otherNode = failed;
        }
        try {
            Thread.sleep(failures == 0 ? 0 : RETRY_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new InterruptedIOException("interrupted while waiting for a node");
        }
    }

    private static final class Paused extends IOException {
        private static final long serialVersionUID = 1;

        Paused(String reason) {
            super(reason);
        }
    }
}
