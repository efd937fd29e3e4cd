package org.ftnfs.replication.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import org.ftnfs.replication.Member;

/**
 * Reads and writes the fields that the link's and the witness's protocols share. A read past the end throws {@link
 * IndexOutOfBoundsException}.
 */
public final class Fields {
    private static final int MAX_NAME_BYTES = 255;

    private Fields() {}

    public static String requireVolumeName(String name) {
        int length = name.getBytes(UTF_8).length;
        if (length == 0 || length > MAX_NAME_BYTES) {
            throw new IllegalArgumentException("a volume's name takes 1 to " + MAX_NAME_BYTES + " bytes");
        }
        return name;
    }

    public static ByteBuf writeName(ByteBuf out, String name) {
        byte[] bytes = requireVolumeName(name).getBytes(UTF_8);
        return out.writeByte(bytes.length).writeBytes(bytes);
    }

    /** Throws {@link IllegalArgumentException} if the bytes cannot be a volume's name. */
    public static String readName(ByteBuf in) {
        return requireVolumeName(in.readSlice(in.readUnsignedByte()).toString(UTF_8));
    }

    public static ByteBuf writeMember(ByteBuf out, Member member) {
        return out.writeLong(member.nodeId()).writeLong(member.incarnation());
    }

    public static Member readMember(ByteBuf in) {
        return new Member(in.readLong(), in.readLong());
    }
}
