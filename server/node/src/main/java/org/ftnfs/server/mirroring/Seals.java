package org.ftnfs.server.mirroring;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.backup.Frames;
import org.ftnfs.server.mirror.MirrorChannel;

/**
 * Compresses and signs one connection's messages, so that nobody without the secret can alter, repeat, drop or reflect
 * one, with or without TLS.
 *
 * <pre>
 * proof's length (1) | proof | the message's type (1) | the rest of the message, as {@link Frames} packs it
 * </pre>
 *
 * The proof covers the sender's side, both ends' nonces, the message's number, and the SHA-256 of all that follows it.
 */
final class Seals {
    static final int NONCE_BYTES = 32;

    /** This leaves room for the proof and for what packing adds. */
    static final int MAX_FRAME_BYTES = MirrorChannel.MAX_MESSAGE_BYTES + 256;

    private static final byte[] FROM_MIRROR = "ftnfs mirror's message".getBytes(US_ASCII);
    private static final byte[] FROM_SOURCE = "ftnfs source's message".getBytes(US_ASCII);

    private final Secret secret;
    private final boolean atMirror;
    private final byte[] ownNonce;
    private final byte[] otherNonce;
    private final MessageDigest sha256;
    private long sent;
    private long received;

    Seals(Secret secret, boolean atMirror, byte[] ownNonce, byte[] otherNonce) {
        this.secret = secret;
        this.atMirror = atMirror;
        this.ownNonce = ownNonce;
        this.otherNonce = otherNonce;
        try {
            sha256 = MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK has SHA-256", e);
        }
    }

    byte[] seal(byte[] message) {
        byte[] packed = Frames.pack(Arrays.copyOfRange(message, 1, message.length));
        sha256.update(message[0]);
        byte[] proof = secret.prove(
                atMirror ? FROM_MIRROR : FROM_SOURCE, ownNonce, otherNonce, number(sent++), sha256.digest(packed));
        return ByteBuffer.allocate(2 + proof.length + packed.length)
                .put((byte) proof.length)
                .put(proof)
                .put(message[0])
                .put(packed)
                .array();
    }

    /** After a failure the connection must end. */
    byte[] open(byte[] frame) throws ProtocolException {
        int typeAt = frame.length == 0 ? 0 : 1 + Byte.toUnsignedInt(frame[0]);
        if (frame.length <= typeAt) {
            throw new ProtocolException("a message is cut short");
        }
        sha256.update(frame, typeAt, frame.length - typeAt);
        byte[] proof = Arrays.copyOfRange(frame, 1, typeAt);
        byte[] side = atMirror ? FROM_SOURCE : FROM_MIRROR;
        if (!secret.accepts(proof, side, otherNonce, ownNonce, number(received++), sha256.digest())) {
            throw new ProtocolException("a message was altered on its way, or the secret has changed");
        }
        try {
            byte[] rest = Frames.unpack(Arrays.copyOfRange(frame, typeAt + 1, frame.length));
            return ByteBuffer.allocate(1 + rest.length)
                    .put(frame[typeAt])
                    .put(rest)
                    .array();
        } catch (BadStream e) {
            throw (ProtocolException) new ProtocolException(e.getMessage()).initCause(e);
        }
    }

    private static byte[] number(long value) {
        return ByteBuffer.allocate(Long.BYTES).putLong(value).array();
    }
}
