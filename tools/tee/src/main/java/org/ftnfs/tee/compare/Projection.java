package org.ftnfs.tee.compare;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.CreateMode;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs.Wcc;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.nfsacl.AclResult;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Gives the call of NFSv3 that touches the same objects and names as an operation of NFSv4 or NFSACL, and its result. A
 * projection is never sent. It lets them all share one order of calls, one table of objects and one synchronizer.
 */
final class Projection {
    private Projection() {}

    static NfsCall.OnHandle call(Step step) {
        FileHandle object = step.current().handle;
        Op op = step.op();
        Bytes name = step.name();
        if (op instanceof NameOp.Create create) {
            SetAttributes attributes = Fattrs.modeAndSize(create.attributes());
            return create.type() == NameOp.Create.DIRECTORY
                    ? new NfsCall.MkDir(object, create.name(), attributes)
                    : new NfsCall.MkNod(object, create.name(), FileType.FIFO, attributes, 0, 0);
        } else if (name != null && op instanceof StateOp.Open open && open.creation() != null) {
            boolean unchecked = open.creation().how() == StateOp.CreateHow.UNCHECKED;
            SetAttributes attributes = Fattrs.modeAndSize(open.creation().attributes());
            return new NfsCall.Create(
                    object, name, unchecked ? CreateMode.UNCHECKED : CreateMode.GUARDED, attributes, 0);
        } else if (name != null) {
            return new NfsCall.Lookup(object, name);
        } else if (op instanceof NameOp.Remove remove) {
            return new NfsCall.Remove(object, remove.name());
        } else if (op instanceof NameOp.Rename rename) {
            return new NfsCall.Rename(step.saved().handle, rename.from(), object, rename.to());
        } else if (op instanceof NameOp.Link link) {
            return new NfsCall.Link(step.saved().handle, object, link.name());
        } else if (op instanceof NameOp.ReadDir list) {
            return new NfsCall.ReadDir(object, list.cookie(), list.verifier(), list.maxBytes());
        } else if (op instanceof DataOp.Write write) {
            return new NfsCall.Write(
                    object, write.offset(), write.data().readableBytes(), write.stability(), write.data());
        } else if (op instanceof AttributeOp.SetAttr set) {
            return new NfsCall.SetAttr(object, Fattrs.modeAndSize(set.attributes()), null);
        } else if (step.isChange()) {
            return new NfsCall.SetAttr(object, SetAttributes.NONE, null);
        }
        return switch (op.code()) {
            case READ, READ_PLUS, SEEK, VERIFY, NVERIFY -> new NfsCall.Read(object, 0, 0);
            case GETATTR -> new NfsCall.GetAttr(object);
            default -> new NfsCall.Access(object, 0);
        };
    }

    static NfsCall.OnHandle call(AclCall call) {
        return call instanceof AclCall.SetAcl
                ? new NfsCall.SetAttr(call.handle(), SetAttributes.NONE, null)
                : new NfsCall.Access(call.handle(), 0);
    }

    static NfsResult result(AclCall call, AclResult result) {
        return result.status() == NfsStatus.OK
                ? new NfsResult.SetAttr(Wcc.NONE)
                : call(call).procedure().failure(result.status());
    }

    /** Tells whether the projection changes all that the operation does, or leaves out only attributes of NFSv3. */
    static boolean isExact(Step step) {
        return step.changesNames()
                || step.op() instanceof DataOp.Write
                || (step.op() instanceof AttributeOp.SetAttr set
                        && !set.attributes().mask().has(Attribute.ACL));
    }

    static boolean truncates(Step step) {
        return step.op() instanceof StateOp.Open open
                && open.creation() != null
                && open.creation().attributes().mask().has(Attribute.SIZE);
    }

    /**
     * Projects one server's result of the main step.
     *
     * @param results gives null for a step that the server did not run
     * @param child the server's handle for the object that the step found or made
     */
    static NfsResult result(Compound compound, Function<Step, @Nullable Result> results, FileHandle child) {
        NfsCall call = call(compound.main);
        for (Step step : compound.executed()) {
            Result result = results.apply(step);
            if (result != null && result.status() != Status4.OK && step.index() <= compound.main.index()) {
                return call.procedure().failure(status(result.status()));
            }
        }
        Result result = results.apply(compound.main);
        if (result == null
                && (compound.main.isChange() || compound.main.name() != null || call instanceof NfsCall.ReadDir)) {
            return call.procedure().failure(NfsStatus.SERVERFAULT);
        } else if (result instanceof DataResult.Write write) {
            return new NfsResult.Write(Wcc.NONE, write.count(), write.committed(), write.verifier());
        } else if (result instanceof NameResult.ReadDir page) {
            List<DirectoryEntry> entries =
                    page.entries().stream().map(Fattrs::entry).toList();
            return new NfsResult.ReadDirPlus(null, page.verifier(), entries, page.atEnd());
        }
        return switch (call.procedure()) {
            case LOOKUP -> new NfsResult.Lookup(child, null, null);
            case CREATE, MKDIR, MKNOD ->
                child.equals(Handles.UNKNOWN)
                        ? new NfsResult.Created(null, null, Wcc.NONE)
                        : new NfsResult.Created(child, createdAttributes(compound, results), Wcc.NONE);
            case REMOVE -> new NfsResult.Removed(Wcc.NONE);
            default -> new NfsResult.SetAttr(Wcc.NONE);
        };
    }

    /** Tells whether the status follows from the files, opens and locks, and not from the server's own state. */
    static boolean isConclusive(Status4 status) {
        return switch (status) {
            case OK, PERM, NOENT, NXIO, ACCESS, EXIST, XDEV, NOTDIR, ISDIR, INVAL, FBIG, ROFS, MLINK -> true;
            case NAMETOOLONG, NOTEMPTY, BAD_COOKIE, TOOSMALL, BADTYPE, SAME, NOT_SAME, SYMLINK, WRONG_TYPE -> true;
            case DENIED, LOCKED, SHARE_DENIED, LOCK_RANGE, BAD_RANGE, LOCKS_HELD, OPENMODE -> true;
            case BADOWNER, BADCHAR, BADNAME, NOXATTR, XATTR2BIG -> true;
            // These are not compared either, but they say for certain that the operation changed nothing.
            case STALE, NOTSUPP, ATTRNOTSUPP -> true;
            default -> false;
        };
    }

    private static @Nullable Attributes createdAttributes(Compound compound, Function<Step, @Nullable Result> results) {
        for (Step step : compound.executed()) {
            if (step.current().equals(compound.main.next())
                    && results.apply(step) instanceof AttributeResult.GetAttr shown
                    && shown.attributes().mask().has(Attribute.FILEID)) {
                return Fattrs.toVersion3(shown.attributes().splitKnown());
            }
        }
        return null;
    }

    /** A status that NFSv3 lacks becomes one that means nothing to the table. */
    private static NfsStatus status(Status4 status) {
        return Arrays.stream(NfsStatus.values())
                .filter(each -> each.code() == status.code())
                .findFirst()
                .orElse(NfsStatus.ACCES);
    }
}
