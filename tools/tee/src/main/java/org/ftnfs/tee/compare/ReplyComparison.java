package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBufUtil;
import java.util.Map;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.tee.rules.Flags;
import org.jspecify.annotations.Nullable;

/** Compares two results of one call, field by field. A listing's entries are left to {@link Listing}. */
final class ReplyComparison {
    private static final int SHOWN_BYTES = 16;

    private final Exchange exchange;
    private final Map<FileHandle, Subject> subjects;
    private final Differences differences;
    private final AttributeComparison compare;

    ReplyComparison(
            Exchange exchange,
            Map<FileHandle, Subject> subjects,
            Differences differences,
            AttributeComparison compare) {
        this.exchange = exchange;
        this.subjects = subjects;
        this.differences = differences;
        this.compare = compare;
    }

    void run(NfsResult sut) {
        NfsResult reference = exchange.requireResult();
        if (reference.status() != sut.status()) {
            differences.exact("status", reference.status(), sut.status());
        } else if (reference instanceof NfsResult.Failure a && sut instanceof NfsResult.Failure b) {
            attributes(a.attributes(), b.attributes());
            wcc(a.wcc(), b.wcc());
            toWcc(a.toWcc(), b.toWcc());
        } else if (exchange.procedure().isChange()) {
            changes(reference, sut);
        } else {
            reads(reference, sut);
            limits(reference, sut);
        }
    }

    private void changes(NfsResult reference, NfsResult sut) {
        if (reference instanceof NfsResult.SetAttr a && sut instanceof NfsResult.SetAttr b) {
            wcc(a.wcc(), b.wcc());
        } else if (reference instanceof NfsResult.Write a && sut instanceof NfsResult.Write b) {
            wcc(a.wcc(), b.wcc());
            differences.exact("count", a.count(), b.count());
            boolean enough = b.committed().compareTo(((NfsCall.Write) exchange.call).stability()) >= 0;
            differences.loose("committed", a.committed(), b.committed(), enough);
        } else if (reference instanceof NfsResult.Created a && sut instanceof NfsResult.Created b) {
            compare.handles("obj", exchange.child(), a.handle(), b.handle());
            compare.attributes("obj_attributes", subjects.get(exchange.child()), a.attributes(), b.attributes());
            wcc(a.directoryWcc(), b.directoryWcc());
        } else if (reference instanceof NfsResult.Removed a && sut instanceof NfsResult.Removed b) {
            wcc(a.directoryWcc(), b.directoryWcc());
        } else if (reference instanceof NfsResult.Rename a && sut instanceof NfsResult.Rename b) {
            wcc(a.fromWcc(), b.fromWcc());
            toWcc(a.toWcc(), b.toWcc());
        } else if (reference instanceof NfsResult.Link a && sut instanceof NfsResult.Link b) {
            attributes(a.attributes(), b.attributes());
            wcc(a.directoryWcc(), b.directoryWcc());
        }
    }

    private void reads(NfsResult reference, NfsResult sut) {
        if (reference instanceof NfsResult.GetAttr a && sut instanceof NfsResult.GetAttr b) {
            attributes(a.attributes(), b.attributes());
        } else if (reference instanceof NfsResult.Lookup a && sut instanceof NfsResult.Lookup b) {
            Subject child = subjects.get(a.handle());
            compare.handles("object", child == null ? null : child.handle(), a.handle(), b.handle());
            compare.attributes("obj_attributes", child, a.attributes(), b.attributes());
            attributes(a.directoryAttributes(), b.directoryAttributes());
        } else if (reference instanceof NfsResult.Access a && sut instanceof NfsResult.Access b) {
            attributes(a.attributes(), b.attributes());
            differences.exact("access", Flags.ACCESS.text(a.access()), Flags.ACCESS.text(b.access()));
        } else if (reference instanceof NfsResult.ReadLink a && sut instanceof NfsResult.ReadLink b) {
            attributes(a.attributes(), b.attributes());
            differences.exact("data", a.target(), b.target());
        } else if (reference instanceof NfsResult.Read a && sut instanceof NfsResult.Read b) {
            attributes(a.attributes(), b.attributes());
            data(((NfsCall.Read) exchange.call).offset(), a, b, differences);
        } else if (reference instanceof NfsResult.Listing a && sut instanceof NfsResult.Listing b) {
            attributes(a.attributes(), b.attributes());
        } else if (reference instanceof NfsResult.Commit a && sut instanceof NfsResult.Commit b) {
            wcc(a.wcc(), b.wcc());
        }
    }

    private void limits(NfsResult reference, NfsResult sut) {
        if (reference instanceof NfsResult.FsStat a && sut instanceof NfsResult.FsStat b) {
            attributes(a.attributes(), b.attributes());
            differences.exact("tbytes", a.totalBytes(), b.totalBytes());
            differences.exact("fbytes", a.freeBytes(), b.freeBytes());
            differences.exact("abytes", a.availableBytes(), b.availableBytes());
            differences.exact("tfiles", a.totalFiles(), b.totalFiles());
            differences.exact("ffiles", a.freeFiles(), b.freeFiles());
            differences.exact("afiles", a.availableFiles(), b.availableFiles());
            differences.exact("invarsec", a.invariantSeconds(), b.invariantSeconds());
        } else if (reference instanceof NfsResult.FsInfo a && sut instanceof NfsResult.FsInfo b) {
            attributes(a.attributes(), b.attributes());
            differences.exact("rtmax", a.readMax(), b.readMax());
            differences.exact("rtpref", a.readPreferred(), b.readPreferred());
            differences.exact("rtmult", a.readMultiple(), b.readMultiple());
            differences.exact("wtmax", a.writeMax(), b.writeMax());
            differences.exact("wtpref", a.writePreferred(), b.writePreferred());
            differences.exact("wtmult", a.writeMultiple(), b.writeMultiple());
            differences.exact("dtpref", a.readDirPreferred(), b.readDirPreferred());
            differences.exact("maxfilesize", a.maxFileSize(), b.maxFileSize());
            differences.exact("time_delta", a.timeDelta(), b.timeDelta());
            differences.exact(
                    "properties", Flags.PROPERTIES.text(a.properties()), Flags.PROPERTIES.text(b.properties()));
        } else if (reference instanceof NfsResult.PathConf a && sut instanceof NfsResult.PathConf b) {
            attributes(a.attributes(), b.attributes());
            differences.exact("linkmax", a.linkMax(), b.linkMax());
            differences.exact("name_max", a.nameMax(), b.nameMax());
            differences.exact("no_trunc", a.noTruncation(), b.noTruncation());
            differences.exact("chown_restricted", a.chownRestricted(), b.chownRestricted());
            differences.exact("case_insensitive", a.caseInsensitive(), b.caseInsensitive());
            differences.exact("case_preserving", a.casePreserving(), b.casePreserving());
        }
    }

    static void data(long offset, NfsResult.Read reference, NfsResult.Read sut, Differences differences) {
        int length = Math.min(reference.data().readableBytes(), sut.data().readableBytes());
        differences.exact("count", reference.count(), sut.count());
        if (reference.count() == sut.count()) {
            differences.exact("eof", reference.eof(), sut.eof());
            differences.exact(
                    "data",
                    reference.data().readableBytes() + " bytes",
                    sut.data().readableBytes() + " bytes");
        }
        int at = reference.data().nioBuffer(0, length).mismatch(sut.data().nioBuffer(0, length));
        if (at >= 0) {
            String where = " at offset " + (offset + at);
            int shown = Math.min(SHOWN_BYTES, length - at);
            differences.exact(
                    "data",
                    ByteBufUtil.hexDump(reference.data(), at, shown) + where,
                    ByteBufUtil.hexDump(sut.data(), at, shown) + where);
        }
    }

    /** Compares the attributes of the object that the call's first handle names. */
    private void attributes(@Nullable Attributes reference, @Nullable Attributes sut) {
        String field =
                switch (exchange.procedure()) {
                    case LOOKUP, READDIR, READDIRPLUS -> "dir_attributes";
                    case READLINK -> "symlink_attributes";
                    case READ, LINK -> "file_attributes";
                    default -> "obj_attributes";
                };
        compare.attributes(field, subjects.get(exchange.call.handle()), reference, sut);
    }

    private void wcc(Wcc reference, Wcc sut) {
        String field =
                switch (exchange.procedure()) {
                    case SETATTR -> "obj_wcc";
                    case WRITE, COMMIT -> "file_wcc";
                    case RENAME -> "fromdir_wcc";
                    case LINK -> "linkdir_wcc";
                    default -> "dir_wcc";
                };
        FileHandle object = exchange.call instanceof NfsCall.Link link ? link.directory() : exchange.call.handle();
        compare.wcc(field, subjects.get(object), reference, sut);
    }

    private void toWcc(Wcc reference, Wcc sut) {
        if (exchange.call instanceof NfsCall.Rename rename) {
            compare.wcc("todir_wcc", subjects.get(rename.toDirectory()), reference, sut);
        }
    }
}
