package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * A mark is what the arbiter keeps about one listed disk, beside the record, so that an old copy of that disk can be
 * told from the disk itself. It counts only in the epoch that it names.
 *
 * @param nonce a random number that was synced on the disk before it was listed, so that an earlier copy lacks it
 * @param sequence the last transaction that the disk is known to have made durable
 * @param wallNanos the node's time of day, which also makes each mark of a running node differ from its last
 */
@API(status = API.Status.INTERNAL)
public record Mark(Member member, long epoch, long nonce, long sequence, long wallNanos) {
    private static final int MAX_PER_RECORD = 2;

    public static ByteBuf writeAll(ByteBuf out, List<Mark> marks) {
        out.writeByte(marks.size());
        for (Mark mark : marks) {
            out.writeLong(mark.member.nodeId()).writeLong(mark.member.incarnation());
            out.writeLong(mark.epoch)
                    .writeLong(mark.nonce)
                    .writeLong(mark.sequence)
                    .writeLong(mark.wallNanos);
        }
        return out;
    }

    /** Returns no marks at the end of the input, which is where the first release stops writing. */
    public static List<Mark> readAll(ByteBuf in) {
        int count = in.isReadable() ? in.readUnsignedByte() : 0;
        if (count > MAX_PER_RECORD) {
            throw new IllegalArgumentException("a record has at most two marks");
        }
        List<Mark> marks = new ArrayList<>();
        while (marks.size() < count) {
            Member member = new Member(in.readLong(), in.readLong());
            marks.add(new Mark(member, in.readLong(), in.readLong(), in.readLong(), in.readLong()));
        }
        return List.copyOf(marks);
    }

    /** Returns those of the two marks that are not null. */
    static List<Mark> present(@Nullable Mark primary, @Nullable Mark backup) {
        return Stream.of(primary, backup).filter(Objects::nonNull).toList();
    }

    /** Tells whether the record lists the process that left this mark, in the mark's epoch. */
    public boolean belongsTo(Roles record) {
        return epoch == record.epoch() && (member.equals(record.primary()) || member.equals(record.backup()));
    }
}
