package org.ftnfs.offline;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.containerfs.Names;
import org.jspecify.annotations.Nullable;

/** A path in a volume. Its names are bytes. */
public final class TreePath {
    public static final TreePath ROOT = new TreePath(null, new byte[0]);

    private final @Nullable TreePath parent;
    private final byte[] name;

    private TreePath(@Nullable TreePath parent, byte[] name) {
        this.parent = parent;
        this.name = name;
    }

    /** Throws {@link IllegalArgumentException} with a message fit for a user. */
    public static TreePath parse(String text) {
        TreePath path = ROOT;
        for (String part : text.split("/", -1)) {
            byte[] name = part.getBytes(StandardCharsets.UTF_8);
            if (!part.isEmpty() && !Names.isEntryName(name)) {
                throw new IllegalArgumentException("'" + text + "' is not a path in a volume, such as /projects/old");
            }
            path = part.isEmpty() ? path : path.resolve(name);
        }
        return path;
    }

    TreePath resolve(byte[] child) {
        return new TreePath(this, child);
    }

    byte[] name() {
        return name;
    }

    List<byte[]> names() {
        ArrayDeque<byte[]> names = new ArrayDeque<>();
        for (TreePath step = this; step.parent != null; step = step.parent) {
            names.addFirst(step.name);
        }
        return new ArrayList<>(names);
    }

    /** Clients choose names, so whatever a terminal might act on, or cannot show, is written in octal. */
    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        names().forEach(step -> appendName(text.append('/'), step));
        return text.isEmpty() ? "/" : text.toString();
    }

    private static void appendName(StringBuilder text, byte[] name) {
        CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
        ByteBuffer in = ByteBuffer.wrap(name);
        while (in.hasRemaining()) {
            CharBuffer valid = CharBuffer.allocate(name.length);
            boolean stuck = decoder.reset().decode(in, valid, true).isError();
            valid.flip().codePoints().forEach(point -> appendCharacter(text, point));
            if (stuck) {
                appendOctal(text, in.get());
            }
        }
    }

    private static void appendCharacter(StringBuilder text, int point) {
        String character = Character.toString(point);
        if (point == '\\'
                || Character.isISOControl(point)
                || Character.getType(point) == Character.FORMAT
                || !Charset.defaultCharset().newEncoder().canEncode(character)) {
            for (byte b : character.getBytes(StandardCharsets.UTF_8)) {
                appendOctal(text, b);
            }
        } else {
            text.append(character);
        }
    }

    private static void appendOctal(StringBuilder text, byte b) {
        text.append("\\%03o".formatted(b & 0xff));
    }
}
