package org.ftnfs.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.server.runtime.VolumeThread;

/**
 * Passes a request on to the other node, whose admin port may be out of the operator's reach. It travels in side
 * questions, which prove the secret but are small and answered at once. So the request goes in pieces, and the answer
 * is polled for and comes in pieces, compressed. A message may arrive once on each path. It runs on the volume's
 * thread.
 *
 * <pre>
 * question: topic, id (8), length of the request (4), offset in the request (4), offset in the answer (4), piece
 * answer:   topic, length of the answer (4) or PENDING or UNKNOWN, piece
 * </pre>
 */
final class Forwarding {
    static final byte TOPIC = 'r';
    /** This leaves room for the longest greeting in a handshake's frame. */
    static final int PIECE_BYTES = 448;

    static final int PENDING = -1;
    static final int UNKNOWN = -2;
    static final int MAX_ANSWER_BYTES = 8 << 20;

    private static final Duration QUESTION_TIMEOUT = Duration.ofSeconds(4);
    private static final long MAX_PAUSE_MILLIS = 200;

    /** The way to the other node. */
    interface Peer {
        void ask(ByteBuf question, Duration timeout, Consumer<Contact<ByteBuf>> onOutcome);
    }

    private final VolumeThread thread;
    private final Peer peer;
    private final SecureRandom random = new SecureRandom();

    Forwarding(VolumeThread thread, Peer peer) {
        this.thread = thread;
        this.peer = peer;
    }

    CompletableFuture<Answer> send(String target) {
        Exchange exchange = new Exchange(target.getBytes(UTF_8));
        exchange.ask();
        return exchange.outcome;
    }

    static byte[] pack(Answer answer) {
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream out = new DeflaterOutputStream(packed)) {
            out.write(answer.isJson() ? 1 : 0);
            out.write(answer.body().getBytes(UTF_8));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return packed.toByteArray();
    }

    private static Answer unpack(byte[] packed) {
        try (InputStream in = new InflaterInputStream(new ByteArrayInputStream(packed))) {
            return new Answer(in.read() == 1, new String(in.readNBytes(MAX_ANSWER_BYTES), UTF_8));
        } catch (IOException e) {
            return Answer.refusal("the primary's answer is malformed; give the primary's --admin");
        }
    }

    private final class Exchange {
        final CompletableFuture<Answer> outcome = new CompletableFuture<>();
        private final long id = random.nextLong();
        private final byte[] request;
        private final ByteArrayOutputStream answer = new ByteArrayOutputStream();
        private int sentBytes;
        private long pauseMillis = 1;

        Exchange(byte[] request) {
            this.request = request;
        }

        void ask() {
            int pieceBytes = Math.min(PIECE_BYTES, request.length - sentBytes);
            ByteBuf question = Unpooled.buffer()
                    .writeByte(TOPIC)
                    .writeLong(id)
                    .writeInt(request.length)
                    .writeInt(sentBytes)
                    .writeInt(answer.size())
                    .writeBytes(request, sentBytes, pieceBytes);
            sentBytes += pieceBytes;
            peer.ask(question, QUESTION_TIMEOUT, this::onOutcome);
        }

        private void onOutcome(Contact<ByteBuf> contact) {
            if (!(contact instanceof Contact.Reached<ByteBuf> reached)) {
                fail("cannot ask the other node (" + contact.reason() + ")");
                return;
            }
            ByteBuf in = reached.value();
            int length = in.readableBytes() > Integer.BYTES && in.readByte() == TOPIC ? in.readInt() : UNKNOWN;
            if (length == PENDING) {
                pauseMillis = sentBytes < request.length ? 1 : Math.min(MAX_PAUSE_MILLIS, 2 * pauseMillis);
                thread.after(pauseMillis, this::ask);
            } else if (length < 0 || length > MAX_ANSWER_BYTES || !in.isReadable()) {
                fail("the other node does not know the request, as it is busy, has restarted or runs an older release");
            } else {
                answer.writeBytes(ByteBufUtil.getBytes(in));
                if (answer.size() < length) {
                    ask();
                } else {
                    outcome.completeAsync(() -> unpack(answer.toByteArray()));
                }
            }
        }

        private void fail(String why) {
            outcome.complete(Answer.refusal("this node is not the primary, and " + why + "; see 'ftnfs status'"));
        }
    }
}
