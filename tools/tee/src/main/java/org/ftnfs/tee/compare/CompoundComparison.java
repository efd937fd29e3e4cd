package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.XattrResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.rules.Flags;

/**
 * Compares two replies to one COMPOUND, operation by operation. The entries of a listing are left to {@link Listing},
 * and stateids to {@link Holdings}.
 */
final class CompoundComparison {
    private static final int MAX_READ_BYTES = 4 << 20;
    private static final int SHOWN_VALUE_BYTES = 64;
    private static final Bitmap VERIFIER_TIMES = Bitmap.of(
            Attribute.TIME_ACCESS, Attribute.TIME_MODIFY, Attribute.TIME_ACCESS_SET, Attribute.TIME_MODIFY_SET);

    /** These are the times and change attributes that the objects had after the call. */
    final Map<FileHandle, TrackedObject.Times> times = new HashMap<>();

    final Map<FileHandle, ChangeAttributes.Values> changes = new HashMap<>();

    private final Run run;
    private final Compound compound;
    private final Map<FileHandle, Subject> subjects;
    private final AttributeComparison.Timing timing;

    CompoundComparison(
            Run run, Compound compound, Map<FileHandle, Subject> subjects, AttributeComparison.Timing timing) {
        this.run = run;
        this.compound = compound;
        this.subjects = subjects;
        this.timing = timing;
    }

    void compare(Step step, Result reference, Result sut, Differences differences) {
        if (reference.status() != sut.status()) {
            differences.exact("status", reference.status(), sut.status());
        } else if (reference instanceof AttributeResult.GetAttr a && sut instanceof AttributeResult.GetAttr b) {
            attributes(step, a.attributes(), b.attributes(), differences);
        } else if (reference instanceof AttributeResult.Access a && sut instanceof AttributeResult.Access b) {
            int both = a.supported() & b.supported();
            differences.exact("supported", Flags.ACCESS.text(a.supported()), Flags.ACCESS.text(b.supported()));
            differences.exact("access", Flags.ACCESS.text(a.granted() & both), Flags.ACCESS.text(b.granted() & both));
        } else if (reference instanceof AttributeResult.SetAttr a && sut instanceof AttributeResult.SetAttr b) {
            attributesSet(step, a.attributesSet(), b.attributesSet(), differences);
        } else if (reference instanceof StateResult.Open a && sut instanceof StateResult.Open b) {
            boolean sameLocks = ((a.flags() ^ b.flags()) & StateResult.Open.LOCKTYPE_POSIX) == 0;
            differences.loose(
                    "rflags", Flags.OPEN_RESULT.text(a.flags()), Flags.OPEN_RESULT.text(b.flags()), sameLocks);
            attributesSet(step, a.attributesSet(), b.attributesSet(), differences);
            Subject file = subjects.get(step.file());
            if (file != null && file.created()) {
                changeInfo(a.directory(), b.directory(), differences);
            }
        } else {
            names(step, reference, sut, differences);
            content(step, reference, sut, differences);
        }
    }

    private void names(Step step, Result reference, Result sut, Differences differences) {
        if (reference instanceof NameResult.GetFh a && sut instanceof NameResult.GetFh b) {
            FileHandle object = subjects.containsKey(step.file()) ? step.file() : null;
            new AttributeComparison(run.table, differences, timing)
                    .handles("object", object, a.handle(), Handles.toVersion3(b.handle()));
        } else if (reference instanceof NameResult.Create a && sut instanceof NameResult.Create b) {
            changeInfo(a.directory(), b.directory(), differences);
            attributesSet(step, a.attributesSet(), b.attributesSet(), differences);
        } else if (reference instanceof NameResult.Changed a && sut instanceof NameResult.Changed b) {
            changeInfo(a.change(), b.change(), differences);
        } else if (reference instanceof NameResult.Rename a && sut instanceof NameResult.Rename b) {
            changeInfo(a.from(), b.from(), differences);
            changeInfo(a.to(), b.to(), differences);
        } else if (reference instanceof NameResult.ReadLink a && sut instanceof NameResult.ReadLink b) {
            differences.exact("data", a.target(), b.target());
        } else if (reference instanceof NameResult.SecInfo a && sut instanceof NameResult.SecInfo b) {
            differences.exact("flavors", a.flavors(), b.flavors());
        } else if (reference instanceof XattrResult.Value a && sut instanceof XattrResult.Value b) {
            value(a.value(), b.value(), differences);
        } else if (reference instanceof XattrResult.Names a && sut instanceof XattrResult.Names b) {
            if (a.atEnd() && b.atEnd()) {
                differences.exact(
                        "names",
                        a.names().stream().sorted().toList(),
                        b.names().stream().sorted().toList());
            }
        }
    }

    private static void content(Step step, Result reference, Result sut, Differences differences) {
        Op op = step.op();
        if (op instanceof DataOp.Read read
                && reference instanceof DataResult.Read a
                && sut instanceof DataResult.Read b) {
            ReplyComparison.data(read.offset(), read(a.atEnd(), a.data()), read(b.atEnd(), b.data()), differences);
        } else if (op instanceof DataOp.ReadPlus read
                && reference instanceof DataResult.ReadPlus a
                && sut instanceof DataResult.ReadPlus b) {
            ReplyComparison.data(read.offset(), flatten(read, a), flatten(read, b), differences);
        } else if (op instanceof DataOp.Write write
                && reference instanceof DataResult.Write a
                && sut instanceof DataResult.Write b) {
            differences.exact("count", a.count(), b.count());
            differences.loose(
                    "committed", a.committed(), b.committed(), b.committed().compareTo(write.stability()) >= 0);
        } else if (reference instanceof DataResult.Seek a && sut instanceof DataResult.Seek b) {
            // The offset means nothing if neither server has found data.
            boolean noData = ((DataOp.Seek) op).what() == DataOp.Seek.DATA && a.atEnd() && b.atEnd();
            if (a.offset() != b.offset() && !noData) {
                differences.exact("offset", a.offset(), b.offset());
            } else {
                differences.exact("eof", a.atEnd(), b.atEnd());
            }
        } else if (reference instanceof DataResult.Copy a && sut instanceof DataResult.Copy b) {
            differences.exact("count", a.count(), b.count());
        }
    }

    /** Gives the bytes that were asked for, since each server may divide them into data and holes in its own way. */
    static NfsResult.Read flatten(DataOp.ReadPlus call, DataResult.ReadPlus result) {
        long limit = Math.min(Integer.toUnsignedLong(call.count()), MAX_READ_BYTES);
        ByteBuf bytes = Unpooled.buffer();
        boolean cut = false;
        for (DataResult.Segment segment : result.segments()) {
            long start = segment.offset() - call.offset();
            long from = bytes.readableBytes();
            long end = segment.length() < 0 ? limit : Math.min(start + segment.length(), limit);
            cut |= start + segment.length() > limit;
            if (start <= from && from < end) {
                ByteBuf data = segment.data();
                if (data == null) {
                    bytes.writeZero((int) (end - from));
                } else {
                    bytes.writeBytes(data, (int) (from - start), (int) (end - from));
                }
            }
        }
        return read(result.atEnd() && !cut, bytes);
    }

    private static NfsResult.Read read(boolean atEnd, ByteBuf data) {
        return new NfsResult.Read(null, data.readableBytes(), atEnd, data);
    }

    private static void value(Bytes reference, Bytes sut, Differences differences) {
        int at = Arrays.mismatch(reference.unwrap(), sut.unwrap());
        if (at >= 0) {
            int from = at - at % SHOWN_VALUE_BYTES;
            differences.exact("value", excerpt(reference, from), excerpt(sut, from));
        }
    }

    private static String excerpt(Bytes value, int from) {
        int to = Math.min(value.length(), from + SHOWN_VALUE_BYTES);
        Bytes shown = Bytes.wrap(Arrays.copyOfRange(value.unwrap(), from, to));
        return shown + (shown.length() == value.length() ? "" : " at offset " + from + " of " + value.length());
    }

    private void attributes(Step step, Fattr reference, Fattr sut, Differences differences) {
        AttributeComparison attributes = new AttributeComparison(run.table, differences, timing);
        FattrComparison comparison = new FattrComparison(reference, sut, differences, attributes);
        comparison.ofFileSystem();
        Subject subject = subjects.get(step.file());
        // The subject describes the object as the whole call leaves it.
        boolean changesLater =
                compound.executed().stream().anyMatch(other -> other.index() > step.index() && other.isChange());
        if (subject == null || !subject.comparable() || (changesLater && subject.changed())) {
            return;
        }
        comparison.ofObject(subject, !(subject.created() && isExclusiveOpen(compound.main)));
        times.putAll(attributes.learned());
        ChangeAttributes.Values change = comparison.change();
        if (change != null) {
            run.changeAttributes.compare(subject, change, differences);
            changes.put(subject.handle(), change);
        }
    }

    private static void changeInfo(ChangeInfo reference, ChangeInfo sut, Differences differences) {
        differences.exact("cinfo.atomic", reference.atomic(), sut.atomic());
        boolean missed = reference.before() != reference.after() && sut.before() == sut.after();
        differences.loose("cinfo", text(reference), text(sut), !missed);
    }

    private static String text(ChangeInfo change) {
        return change.before() == change.after()
                ? ChangeAttributes.still(change.after())
                : ChangeAttributes.moved(change.after(), change.before());
    }

    private static void attributesSet(Step step, Bitmap reference, Bitmap sut, Differences differences) {
        if (!reference.equals(sut)) {
            Bitmap optional = isExclusiveOpen(step) ? VERIFIER_TIMES : Bitmap.EMPTY;
            boolean same = reference.without(optional).equals(sut.without(optional));
            differences.loose("attrset", Fattrs.text(reference), Fattrs.text(sut), same);
        }
    }

    private static boolean isExclusiveOpen(Step step) {
        return step.op() instanceof StateOp.Open open
                && open.creation() != null
                && (open.creation().how() == StateOp.CreateHow.EXCLUSIVE
                        || open.creation().how() == StateOp.CreateHow.EXCLUSIVE_1);
    }
}
