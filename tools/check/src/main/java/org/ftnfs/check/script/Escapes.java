package org.ftnfs.check.script;

import java.util.HexFormat;

/** Writes any bytes as one word of a script, with {@code %XX} for those that are not plain. */
public final class Escapes {
    private static final HexFormat HEX = HexFormat.of().withUpperCase();

    private Escapes() {}

    public static String escape(String bytes) {
        var word = new StringBuilder();
        for (int i = 0; i < bytes.length(); i++) {
            char c = bytes.charAt(i);
            if (c < 128 && (Character.isLetterOrDigit(c) || "._-+".indexOf(c) >= 0)) {
                word.append(c);
            } else {
                word.append('%').append(HEX.toHexDigits((byte) c));
            }
        }
        return word.toString();
    }

    static String unescape(String word, int maxBytes) {
        var bytes = new StringBuilder();
        int next = 0;
        while (next < word.length()) {
            char c = word.charAt(next++);
            if (c == '%') {
                if (next + 2 > word.length()
                        || !HexFormat.isHexDigit(word.charAt(next))
                        || !HexFormat.isHexDigit(word.charAt(next + 1))) {
                    throw new IllegalArgumentException("% needs two hexadecimal digits");
                }
                c = (char) HexFormat.fromHexDigits(word, next, next + 2);
                next += 2;
            }
            bytes.append(c);
        }
        if (bytes.isEmpty() || bytes.length() > maxBytes) {
            throw new IllegalArgumentException("expected 1 to " + maxBytes + " bytes, not " + bytes.length());
        }
        return bytes.toString();
    }
}
