package org.ftnfs.replication.net;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Holds the key that the nodes and the witness share, and while that is being changed also the next one. The keys leave
 * this class only as proofs. Any thread may use it.
 */
public final class Secret {
    static final int MAC_BYTES = 32;
    public static final int MAX_PROOF_BYTES = 2 * MAC_BYTES;

    private static final int MIN_BYTES = 16;
    private static final int MAX_BYTES = 4096;
    private static final String ALGORITHM = "HmacSHA256";
    private static final String REMEDY =
            "make one with `head -c 32 /dev/urandom | base64 > FILE` and copy it to both nodes and the witness,"
                    + " or to both sites of a mirror";

    private final Path file;
    private volatile List<SecretKeySpec> keys;

    private Secret(Path file) throws IOException {
        this.file = file;
        keys = keysAt(file);
        // Loading the JDK's provider is slow, so it happens here rather than on a volume's thread.
        prove();
    }

    /** Reads a secret without its trailing whitespace. A failure's message is one line with cause and remedy. */
    public static Secret read(Path file) throws IOException {
        return new Secret(file);
    }

    /** Returns the file that holds the next secret while the one in this file is being changed. */
    public static Path nextOf(Path file) {
        return file.resolveSibling(file.getFileName() + ".next");
    }

    /** Reads the files again, and tells whether they have changed. */
    boolean reload() throws IOException {
        List<SecretKeySpec> old = keys;
        keys = keysAt(file);
        return !keys.equals(old);
    }

    private static List<SecretKeySpec> keysAt(Path file) throws IOException {
        // In this order, a rename of the next file onto the other cannot hide the new key from both reads.
        SecretKeySpec next = nextKey(nextOf(file));
        SecretKeySpec current = keyIn(file);
        return next == null || next.equals(current) ? List.of(current) : List.of(current, next);
    }

    private static @Nullable SecretKeySpec nextKey(Path file) throws IOException {
        try {
            return Files.exists(file) ? keyIn(file) : null;
        } catch (IOException e) {
            if (e.getCause() instanceof NoSuchFileException) {
                return null;
            }
            throw e;
        }
    }

    private static SecretKeySpec keyIn(Path file) throws IOException {
        byte[] bytes = contentOf(file);
        if (bytes.length > MAX_BYTES) {
            throw new IOException("the secret in " + file + " is longer than " + MAX_BYTES + " bytes; " + REMEDY);
        }
        int length = bytes.length;
        while (length > 0 && " \t\r\n".indexOf(bytes[length - 1]) >= 0) {
            length--;
        }
        if (length < MIN_BYTES) {
            throw new IOException("the secret in " + file + " is shorter than " + MIN_BYTES + " bytes; " + REMEDY);
        }
        return new SecretKeySpec(bytes, 0, length, ALGORITHM);
    }

    private static byte[] contentOf(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(MAX_BYTES + 1);
        } catch (NoSuchFileException e) {
            throw new IOException("the secret file " + file + " does not exist; " + REMEDY, e);
        } catch (AccessDeniedException e) {
            throw new IOException("this user may not read the secret file " + file + "; change its owner or mode", e);
        } catch (IOException e) {
            throw new IOException("cannot read the secret file " + file + " (" + e.getMessage() + "); " + REMEDY, e);
        }
    }

    /**
     * Returns one HMAC for each key, over the parts with their lengths. The first part must name the purpose, so that a
     * proof for one purpose is worth nothing for another.
     */
    public byte[] prove(byte[]... parts) {
        var proof = new ByteArrayOutputStream();
        keys.forEach(key -> proof.writeBytes(mac(key, parts)));
        return proof.toByteArray();
    }

    /** Tells whether the prover had one of these keys. The time taken tells nothing about them. */
    public boolean accepts(byte[] proof, byte[]... parts) {
        boolean proven = false;
        for (SecretKeySpec key : keys) {
            byte[] expected = mac(key, parts);
            for (int end = MAC_BYTES; end <= Math.min(proof.length, MAX_PROOF_BYTES); end += MAC_BYTES) {
                proven |= MessageDigest.isEqual(expected, Arrays.copyOfRange(proof, end - MAC_BYTES, end));
            }
        }
        return proven;
    }

    private static byte[] mac(SecretKeySpec key, byte[]... parts) {
        try {
            Mac mac = Mac.getInstance(ALGORITHM);
            mac.init(key);
            for (byte[] part : parts) {
                mac.update(
                        ByteBuffer.allocate(Integer.BYTES).putInt(part.length).array());
                mac.update(part);
            }
            return mac.doFinal();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("every JDK provides " + ALGORITHM, e);
        }
    }

    @Override
    public String toString() {
        return keys.size() == 1 ? "only the secret in " + file : "both secrets, in " + file + " and " + nextOf(file);
    }
}
