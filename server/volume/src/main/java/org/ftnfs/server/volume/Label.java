package org.ftnfs.server.volume;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;
import org.ftnfs.replication.Identity;

/** The text that says what a data directory is. Its first line gives the format of everything in the directory. */
public record Label(String name, Identity identity) {
    /** A directory has this label while a restore fills it, so that no release takes it for a volume. */
    @API(status = API.Status.INTERNAL)
    public static final String UNFINISHED_RESTORE = "ftnfs unfinished restore\n";

    private static final String FORMAT = "1";
    private static final Pattern HEAD = Pattern.compile("ftnfs volume format (\\d{1,9})\n");
    private static final Pattern BODY = Pattern.compile("""
            name (\\S+)
            node ([0-9a-f]{16})
            volume ([0-9a-f]{16})
            membership (blank|single|founding|paired)
            """);

    /** A failure's message completes a sentence about the directory. */
    public static Label parse(String text) throws IOException {
        if (text.equals(UNFINISHED_RESTORE)) {
            throw new IOException("holds a restore that did not finish; run 'ftnfs restore' on it again");
        }
        Matcher head = HEAD.matcher(text);
        if (!head.lookingAt()) {
            throw new IOException("is not an ftnfs volume; give --data an empty directory");
        }
        if (!head.group(1).equals(FORMAT)) {
            throw new IOException("has format version " + head.group(1) + ", and this ftnfs reads version " + FORMAT
                    + "; run a newer ftnfs");
        }
        Matcher body = BODY.matcher(text).region(head.end(), text.length());
        if (!body.lookingAt() || !text.equals(withChecksum(text.substring(0, body.end())))) {
            throw new IOException("has a damaged label; restore it, or empty the directory to refill it from the peer");
        }
        Identity identity = new Identity(
                HexFormat.fromHexDigitsToLong(body.group(2)),
                HexFormat.fromHexDigitsToLong(body.group(3)),
                Identity.Membership.valueOf(body.group(4).toUpperCase(Locale.ROOT)));
        return new Label(body.group(1), identity);
    }

    public String text() {
        return withChecksum("ftnfs volume format " + FORMAT
                + "\nname " + name
                + "\nnode " + HexFormat.of().toHexDigits(identity.nodeId())
                + "\nvolume " + HexFormat.of().toHexDigits(identity.volumeId())
                + "\nmembership " + identity.membership().name().toLowerCase(Locale.ROOT)
                + "\n");
    }

    private static String withChecksum(String lines) {
        CRC32C crc = new CRC32C();
        crc.update(lines.getBytes(StandardCharsets.UTF_8));
        return lines + "checksum " + HexFormat.of().toHexDigits((int) crc.getValue()) + "\n";
    }
}
