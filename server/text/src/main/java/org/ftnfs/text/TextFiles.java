package org.ftnfs.text;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads the text files that operators write, however their editor saved them. */
public final class TextFiles {
    private static final int MAX_BYTES = 4 << 20;
    private static final String BYTE_ORDER_MARK = "\uFEFF";

    private TextFiles() {}

    /**
     * Reads UTF-8 or UTF-16, with or without a byte-order mark, and ends each line with LF. Bytes of another encoding
     * become U+FFFD, so that an accent in a comment does no harm. A failure's message gives cause and remedy.
     */
    public static String read(Path file) throws IOException {
        byte[] bytes = readBounded(file);
        if (bytes.length > MAX_BYTES) {
            throw new IOException(file + " is over 4 MiB; check that it is the right file");
        }
        String text = new String(bytes, charsetOf(bytes));
        if (text.indexOf('\0') >= 0) {
            throw new IOException(file + " is not a text file; save it as UTF-8");
        }
        text = text.startsWith(BYTE_ORDER_MARK) ? text.substring(1) : text;
        return text.replace("\r\n", "\n").replace('\r', '\n');
    }

    private static byte[] readBounded(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return in.readNBytes(MAX_BYTES + 1);
        } catch (NoSuchFileException e) {
            throw new IOException(file + " does not exist; check the path", e);
        } catch (AccessDeniedException e) {
            throw new IOException("cannot read " + file + ": permission denied; let this user read it", e);
        } catch (IOException e) {
            throw new IOException("cannot read " + file + ": " + e.getMessage() + "; check the path", e);
        }
    }

    // These files start with an ASCII character, so without a mark a zero byte gives UTF-16 away.
    private static Charset charsetOf(byte[] bytes) {
        if (bytes.length < 2) {
            return StandardCharsets.UTF_8;
        }
        if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
            return StandardCharsets.UTF_16BE;
        }
        if (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE)) {
            return StandardCharsets.UTF_16LE;
        }
        return StandardCharsets.UTF_8;
    }
}
