package org.ftnfs.replication.net;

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
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The key that the nodes and the witness share. It leaves this class only as proofs. */
public final class Secret {
    static final int PROOF_BYTES = 32;

    private static final int MIN_BYTES = 16;
    private static final int MAX_BYTES = 4096;
    private static final String ALGORITHM = "HmacSHA256";
    private static final String REMEDY =
            "make one with `head -c 32 /dev/urandom | base64 > FILE` and copy it to both nodes and the witness";

    private final SecretKeySpec key;

    private Secret(byte[] bytes) {
        key = new SecretKeySpec(bytes, ALGORITHM);
        // Loading the JDK's provider is slow, so it happens here rather than on a volume's thread.
        prove();
    }

    /** Reads a secret without its trailing whitespace. A failure's message is one line with cause and remedy. */
    public static Secret read(Path file) throws IOException {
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
        return new Secret(Arrays.copyOf(bytes, length));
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

    /** An HMAC over the parts, each behind its length. The first part names the purpose, to keep proofs apart. */
    public byte[] prove(byte[]... parts) {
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

    /** Checks a proof in constant time. */
    public boolean accepts(byte[] proof, byte[]... parts) {
        return MessageDigest.isEqual(prove(parts), proof);
    }
}
