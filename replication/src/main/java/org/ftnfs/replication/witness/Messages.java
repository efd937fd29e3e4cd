package org.ftnfs.replication.witness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Fields;
import org.jspecify.annotations.Nullable;

/** The witness's requests and answers, and the encoding of a record. */
final class Messages {
    static final int MAX_BYTES = 1024;

    private static final int RECORD = 0;
    private static final int DECLINED = 1;

    private Messages() {}

    /** A compare-and-set, or a read if {@code next} is null: one message, so that reads keep the code of both warm. */
    record Request(
            String volume, long expectedEpoch, @Nullable Roles next) {
        Request {
            if (next != null && (expectedEpoch < Arbiter.BLANK_EPOCH || next.epoch() <= expectedEpoch)) {
                throw new IllegalArgumentException("a compare-and-set must raise the epoch");
            }
        }

        ByteBuf encode() {
            return writeRoles(Fields.writeName(Unpooled.buffer(), volume).writeLong(expectedEpoch), next);
        }

        static Request decode(ByteBuf in) {
            return new Request(Fields.readName(in), in.readLong(), readRoles(in));
        }
    }

    static ByteBuf known(@Nullable Roles roles) {
        return writeRoles(Unpooled.buffer().writeByte(RECORD), roles);
    }

    static ByteBuf declined(String reason) {
        return Unpooled.buffer().writeByte(DECLINED).writeBytes(reason.getBytes(UTF_8));
    }

    static Arbiter.Answer decodeAnswer(ByteBuf in) {
        try {
            return in.readUnsignedByte() == RECORD
                    ? new Arbiter.Known(readRoles(in))
                    : new Arbiter.Unknown(in.toString(UTF_8));
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            return new Arbiter.Unknown("the witness's answer is malformed; run the same release on it");
        }
    }

    static ByteBuf writeRoles(ByteBuf out, @Nullable Roles roles) {
        if (roles == null) {
            return out.writeByte(0);
        }
        Member backup = roles.backup();
        out.writeByte(backup == null ? 1 : 2).writeLong(roles.volumeId()).writeLong(roles.epoch());
        Fields.writeMember(out, roles.primary());
        return backup == null ? out : Fields.writeMember(out, backup);
    }

    static @Nullable Roles readRoles(ByteBuf in) {
        int members = in.readUnsignedByte();
        if (members > 2) {
            throw new IllegalArgumentException("a record lists at most two nodes");
        }
        if (members == 0) {
            return null;
        }
        return new Roles(
                in.readLong(), in.readLong(), Fields.readMember(in), members == 2 ? Fields.readMember(in) : null);
    }
}
