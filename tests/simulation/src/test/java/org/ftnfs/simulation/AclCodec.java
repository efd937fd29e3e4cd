package org.ftnfs.simulation;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.protocol.nfsacl.AclLists;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Turns the operations on ACLs into calls, and their results into answers. The model knows modes but no ACLs, so each
 * ACL follows from the mode that it sets: it names as many users as the group's bits count, with ids from that mode on.
 */
final class AclCodec {
    /** Each ACL sets this bit, which no new file has. */
    private static final int MARK = 0100;

    private static final int STORED_ENTRY_BYTES = 6;

    private AclCodec() {}

    static int modeSetBy(Operation op) {
        return MARK | (op.id() % 64) << 3;
    }

    /** Gives what a file with this mode in the model must show. */
    static Answer answerFor(int mode) {
        return Answer.ok(shownMode(FileType.REGULAR, mode), usersOf(mode));
    }

    /** Gives zero unless an ACL has set the mode. Most answers have this, so that few states fit a history. */
    static int shownMode(FileType type, int mode) {
        return type == FileType.REGULAR && (mode & MARK) != 0 ? mode : 0;
    }

    /** Gives what the ACL of a file with this mode counts against quotas. */
    static int bytesOf(int mode) {
        return usersOf(mode).isEmpty() ? 0 : (usersOf(mode).size() + 1) * STORED_ENTRY_BYTES;
    }

    static AclCall callFor(Operation op, FileHandle file) {
        if (op.kind() == Operation.Kind.GET_ACL) {
            return new AclCall.GetAcl(file, AclLists.ALL);
        }
        int mode = modeSetBy(op);
        List<AclEntry> entries = new ArrayList<>(List.of(
                new AclEntry(AclEntry.OWNER, 0, mode >> 6),
                new AclEntry(AclEntry.OWNING_GROUP, 0, groupBits(mode)),
                new AclEntry(AclEntry.MASK, 0, groupBits(mode)),
                new AclEntry(AclEntry.OTHERS, 0, 0)));
        usersOf(mode).forEach(user -> entries.add(new AclEntry(AclEntry.USER, user, groupBits(mode))));
        return new AclCall.SetAcl(file, AclLists.of(entries, List.of()));
    }

    static Answer answerOf(AclCall call, ByteBuf reply) {
        AclResult result = call.decodeResult(reply);
        if (result.lists() == null) {
            return result.status() == NfsStatus.OK ? Answer.DONE : Answer.failure(result.status());
        }
        return Answer.ok(
                result.attributes().mode(),
                result.lists().access().stream()
                        .filter(entry -> entry.type() == AclEntry.USER)
                        .map(AclEntry::id)
                        .toList());
    }

    static List<Op> opsFor(Operation op, FileHandle file) {
        if (op.kind() == Operation.Kind.GET_ACL) {
            return List.of(Compounds.put(file), new AttributeOp.GetAttr(Bitmap.of(Attribute.ACL, Attribute.MODE)));
        }
        int mode = modeSetBy(op);
        List<Ace> aces = new ArrayList<>(List.of(allow(Ace.OWNER, mode >> 6), allow(Ace.GROUP, groupBits(mode))));
        usersOf(mode).forEach(user -> aces.add(allow(Bytes.of(user.toString()), groupBits(mode))));
        Fattr acl = Fattr.of(Map.of(Attribute.ACL, Ace.encodeAll(aces)));
        return List.of(Compounds.put(file), new AttributeOp.SetAttr(Stateid.ANONYMOUS, acl));
    }

    static Answer answerOf(Operation op, CompoundReply reply) {
        if (reply.status() != Status4.OK) {
            return Answer.failure(NfsStatus.valueOf(reply.status().name()));
        } else if (op.kind() == Operation.Kind.SET_ACL) {
            return Answer.DONE;
        }
        Fattr shown = reply.last(AttributeResult.GetAttr.class).attributes();
        return Answer.ok(
                (int) shown.number(Attribute.MODE),
                Ace.decodeAll(shown.value(Attribute.ACL)).stream()
                        .filter(ace -> !ace.who().contains((byte) '@'))
                        .map(ace -> Integer.valueOf(ace.who().toString()))
                        .toList());
    }

    private static Ace allow(Bytes who, int rights) {
        int mask = ((rights & 4) == 0 ? 0 : Ace.READ_DATA)
                | ((rights & 2) == 0 ? 0 : Ace.WRITE_DATA | Ace.APPEND_DATA)
                | ((rights & 1) == 0 ? 0 : Ace.EXECUTE);
        return new Ace(Ace.ALLOW, 0, mask, who);
    }

    private static List<Integer> usersOf(int mode) {
        int count = (mode & MARK) == 0 ? 0 : groupBits(mode);
        return IntStream.range(mode, mode + count).boxed().toList();
    }

    private static int groupBits(int mode) {
        return (mode >> 3) & 7;
    }
}
