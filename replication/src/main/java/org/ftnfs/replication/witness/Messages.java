package org.ftnfs.replication.witness;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.ftnfs.replication.Arbiter;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.Proposal;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.net.Fields;
import org.jspecify.annotations.Nullable;

/** Encodes and decodes the witness's requests and answers, and the record within them. */
final class Messages {
    static final int MAX_BYTES = 1024;

    private static final int RECORD = 0;
    private static final int DECLINED = 1;

    private Messages() {}

    /**
     * A request is a compare-and-set, or a read if {@code proposal} is null. Both are one message, so that the routine
     * reads have run the code that a takeover needs.
     *
     * @param isCheck whether the read must fail if the witness could not write
     * @param mark the mark to keep, if the read is a check
     */
    record Request(
            String volume,
            @Nullable Proposal proposal,
            boolean isCheck,
            @Nullable Mark mark) {
        static Request read(String volume) {
            return new Request(volume, null, false, null);
        }

        static Request check(String volume, @Nullable Mark mark) {
            return new Request(volume, null, true, mark);
        }

        static Request of(String volume, Proposal proposal) {
            return new Request(volume, proposal, false, null);
        }

        ByteBuf encode() {
            ByteBuf out = Fields.writeName(Unpooled.buffer(), volume);
            if (proposal == null) {
                writeRoles(out.writeLong(Arbiter.BLANK_EPOCH), null).writeBoolean(isCheck);
                return Mark.writeAll(out, mark == null ? List.of() : List.of(mark));
            }
            writeRoles(out.writeLong(proposal.expectedEpoch()), proposal.next()).writeBoolean(proposal.isClaim());
            return Mark.writeAll(out, proposal.marks());
        }

        /** The first release sends neither the flag nor marks. */
        static Request decode(ByteBuf in) {
            String volume = Fields.readName(in);
            long expectedEpoch = in.readLong();
            Roles next = readRoles(in);
            boolean flag = in.isReadable() && in.readBoolean();
            List<Mark> marks = Mark.readAll(in);
            if (next != null) {
                return of(volume, new Proposal(expectedEpoch, next, marks, flag));
            }
            return flag ? check(volume, marks.isEmpty() ? null : marks.get(0)) : read(volume);
        }
    }

    static ByteBuf known(Arbiter.Known known) {
        ByteBuf out = writeRoles(Unpooled.buffer().writeByte(RECORD), known.roles());
        return Mark.writeAll(out, known.marks()).writeBoolean(known.isSettling());
    }

    static ByteBuf declined(String reason) {
        return Unpooled.buffer().writeByte(DECLINED).writeBytes(reason.getBytes(UTF_8));
    }

    static Arbiter.Answer decodeAnswer(ByteBuf in) {
        try {
            return in.readUnsignedByte() == RECORD
                    ? new Arbiter.Known(readRoles(in), Mark.readAll(in), in.isReadable() && in.readBoolean())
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
