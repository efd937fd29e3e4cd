package org.ftnfs.containerfs.backup;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.apiguardian.api.API;

/**
 * A place between two pieces, from which any node that has the stream's snapshots can go on. Only the producer knows
 * what its token means. An empty token is the start of the section.
 */
@API(status = API.Status.INTERNAL)
public final class Cursor {
    public static final int MAX_TOKEN_BYTES = 640;
    public static final Cursor START = startOf(Section.UNLINKS);

    private final Section section;
    private final byte[] token;

    public Cursor(Section section, byte[] token) {
        if (token.length > MAX_TOKEN_BYTES) {
            throw new IllegalArgumentException("a token of " + token.length + " bytes");
        }
        this.section = section;
        this.token = token.clone();
    }

    public static Cursor startOf(Section section) {
        return new Cursor(section, new byte[0]);
    }

    public Section section() {
        return section;
    }

    public byte[] token() {
        return token.clone();
    }

    public boolean isEnd() {
        return section == Section.END;
    }

    public byte[] encode() {
        return Fields.putBytes(ByteBuffer.allocate(3 + token.length).put((byte) section.number()), token)
                .array();
    }

    public static Cursor decode(byte[] bytes) throws BadStream {
        return Fields.decodeWhole(bytes, "a cursor", Cursor::read);
    }

    static Cursor read(ByteBuffer in) throws BadStream {
        Section section = Section.of(in.get());
        byte[] token = Fields.getBytes(in);
        BadStream.require(token.length <= MAX_TOKEN_BYTES, "a cursor is too long");
        return new Cursor(section, token);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Cursor cursor && section == cursor.section && Arrays.equals(token, cursor.token);
    }

    @Override
    public int hashCode() {
        return 31 * section.number() + Arrays.hashCode(token);
    }

    @Override
    public String toString() {
        return section + ":" + HexFormat.of().formatHex(token);
    }
}
