package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Locale;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclEntry;
import org.ftnfs.tee.rules.Flags;
import org.jspecify.annotations.Nullable;

/** Shows a call or a reply to people, with modes in octal, flags by name, and file data by its length. */
final class MessageText {
    private static final int MAX_CHARS = 4000;
    private static final String RIGHTS = "rwx";

    private final StringBuilder text = new StringBuilder();

    private MessageText() {}

    static String of(Object message) {
        MessageText out = new MessageText();
        out.add(message);
        return out.text.length() > MAX_CHARS ? out.text.substring(0, MAX_CHARS) + "..." : out.text.toString();
    }

    private void add(@Nullable Object value) {
        if (text.length() > MAX_CHARS) {
            return;
        }
        if (value instanceof CompoundCall call) {
            addAll(
                    call.ops().stream()
                            .filter(op -> op.code() != OpCode.SEQUENCE)
                            .toList(),
                    "; ");
        } else if (value instanceof CompoundReply reply) {
            addAll(
                    reply.replies().stream()
                            .filter(each -> !(each.result() instanceof SessionResult.Sequence))
                            .toList(),
                    "; ");
        } else if (value instanceof OpReply reply) {
            text.append(reply.code()).append(reply.status() == Status4.OK ? "" : " " + reply.status());
            if (!(reply.result() instanceof Result.Plain)) {
                addComponents(reply.result());
            }
        } else if (value instanceof Op op) {
            text.append(op.code());
            addComponents(op);
        } else if (value instanceof List<?> list) {
            text.append('[');
            addAll(list, ", ");
            text.append(']');
        } else if (value instanceof Record && !(value instanceof FileHandle || value instanceof NfsTime)) {
            addRecord(value);
        } else {
            text.append(value instanceof ByteBuf data ? data.readableBytes() + " bytes" : value);
        }
    }

    private void addRecord(Object value) {
        if (value instanceof Bitmap mask) {
            text.append(Fattrs.text(mask));
        } else if (value instanceof Fattr attributes) {
            text.append(Fattrs.text(attributes));
        } else if (value instanceof AclEntry entry) {
            addAclEntry(entry);
        } else if (value instanceof Stateid id) {
            text.append(String.format(Locale.ROOT, "%08x%016x/%d", id.otherHigh(), id.otherLow(), id.seqid()));
        } else {
            text.append(value.getClass().getSimpleName());
            addComponents(value);
        }
    }

    /** Uses the notation of getfacl. */
    private void addAclEntry(AclEntry entry) {
        String id = Integer.toUnsignedString(entry.id());
        text.append((entry.type() & AclEntry.DEFAULT) == 0 ? "" : "default:")
                .append(
                        switch (entry.type() & ~AclEntry.DEFAULT) {
                            case AclEntry.OWNER -> "user::";
                            case AclEntry.USER -> "user:" + id + ":";
                            case AclEntry.OWNING_GROUP -> "group::";
                            case AclEntry.GROUP -> "group:" + id + ":";
                            case AclEntry.MASK -> "mask::";
                            case AclEntry.OTHERS -> "other::";
                            default -> entry.type() + ":" + id + ":";
                        });
        for (int i = 0; i < RIGHTS.length(); i++) {
            text.append((entry.rights() & (4 >> i)) == 0 ? '-' : RIGHTS.charAt(i));
        }
    }

    private void addAll(List<?> values, String separator) {
        for (int i = 0; i < values.size() && text.length() <= MAX_CHARS; i++) {
            text.append(i == 0 ? "" : separator);
            add(values.get(i));
        }
    }

    private void addComponents(Object owner) {
        RecordComponent[] components = owner.getClass().getRecordComponents();
        for (int i = 0; i < components.length; i++) {
            String name = components[i].getName();
            text.append(i == 0 ? "[" : ", ").append(name).append('=');
            try {
                Object value = components[i].getAccessor().invoke(owner);
                add(value instanceof Integer bits ? number(owner, name, bits) : value);
            } catch (ReflectiveOperationException e) {
                throw new LinkageError("the records of the protocol are public", e);
            }
        }
        text.append(components.length == 0 ? "" : "]");
    }

    private static Object number(Object owner, String name, int value) {
        return switch (name) {
            case "mode" -> Flags.octal(value);
            case "access", "deny" -> (owner instanceof StateOp ? Flags.SHARE : Flags.ACCESS).text(value);
            case "wanted", "supported", "granted" -> Flags.ACCESS.text(value);
            case "properties" -> Flags.PROPERTIES.text(value);
            case "flags" -> owner instanceof StateResult.Open ? Flags.OPEN_RESULT.text(value) : value;
            default -> value;
        };
    }
}
