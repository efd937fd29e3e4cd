package org.ftnfs.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CharsetEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;

/**
 * Paths of a volume as text. Clients choose names, so whatever a terminal might act on, or cannot show, is written as a
 * backslash and three octal digits for each byte.
 */
@API(status = API.Status.INTERNAL)
public final class PathText {
    private static final Pattern OCTAL = Pattern.compile("\\\\([0-3][0-7]{2})");

    private PathText() {}

    /** Writes the path from the volume's root for a reader that has this character set. */
    public static String show(List<byte[]> names, Charset reader) {
        StringBuilder text = new StringBuilder();
        CharsetEncoder encoder = reader.newEncoder();
        names.forEach(name -> appendName(text.append('/'), name, encoder));
        return text.isEmpty() ? "/" : text.toString();
    }

    /** Reads what {@link #show} wrote. Empty names are left out, and the others are not checked. */
    public static List<byte[]> parse(String text) {
        List<byte[]> names = new ArrayList<>();
        for (String part : text.split("/", -1)) {
            ByteArrayOutputStream name = new ByteArrayOutputStream();
            Matcher octal = OCTAL.matcher(part);
            int done = 0;
            for (; octal.find(); done = octal.end()) {
                name.writeBytes(part.substring(done, octal.start()).getBytes(UTF_8));
                name.write(Integer.parseInt(octal.group(1), 8));
            }
            name.writeBytes(part.substring(done).getBytes(UTF_8));
            if (name.size() > 0) {
                names.add(name.toByteArray());
            }
        }
        return names;
    }

    private static void appendName(StringBuilder text, byte[] name, CharsetEncoder encoder) {
        CharsetDecoder decoder = UTF_8.newDecoder();
        ByteBuffer in = ByteBuffer.wrap(name);
        while (in.hasRemaining()) {
            CharBuffer valid = CharBuffer.allocate(name.length);
            boolean stuck = decoder.reset().decode(in, valid, true).isError();
            valid.flip().codePoints().forEach(point -> appendCharacter(text, point, encoder));
            if (stuck) {
                appendOctal(text, in.get());
            }
        }
    }

    private static void appendCharacter(StringBuilder text, int point, CharsetEncoder encoder) {
        String character = Character.toString(point);
        if (point == '\\'
                || Character.isISOControl(point)
                || Character.getType(point) == Character.FORMAT
                || !encoder.canEncode(character)) {
            for (byte b : character.getBytes(UTF_8)) {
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
