package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import java.util.Objects;
import java.util.function.UnaryOperator;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** Rewrites the operations of a client's COMPOUND for the server under test. */
final class CompoundMapping {
    /** Only these attributes have the same values on both servers, so that they can be verified there. */
    private static final Bitmap SHARED = Bitmap.of(
            Attribute.TYPE, Attribute.MODE, Attribute.NUMLINKS, Attribute.OWNER, Attribute.OWNER_GROUP, Attribute.ACL);

    private final Compound compound;
    private final StateMapping state;
    private final UnaryOperator<FileHandle> handles;

    /** @param handles gives an object's handle in NFSv4 on the server under test */
    CompoundMapping(Compound compound, StateMapping state, UnaryOperator<FileHandle> handles) {
        this.compound = compound;
        this.state = state;
        this.handles = handles;
    }

    /** A server may keep a lock free for one who waits, and the comparer would never come back for it. */
    static LockType atOnce(LockType type) {
        return type.isExclusive() ? LockType.WRITE : LockType.READ;
    }

    /**
     * Gives null for a step that has no counterpart. What the reference shortened is sent at that shorter length.
     *
     * @param copiedBytes how much of a COPY the server under test has done already
     */
    @Nullable
    Op map(Step step, long copiedBytes) {
        Op op = step.op();
        if (op instanceof HandleOp.PutFh) {
            return new HandleOp.PutFh(handles.apply(step.next().handle));
        } else if (op instanceof AttributeOp.SetAttr set) {
            return new AttributeOp.SetAttr(forData(step.file(), set.stateid()), set.attributes());
        } else if (op instanceof AttributeOp.Verify verify) {
            return verify.attributes().mask().without(SHARED).isEmpty() ? op : null;
        } else if (op instanceof AttributeOp.NVerify verify) {
            return verify.attributes().mask().without(SHARED).isEmpty() ? op : null;
        } else if (op instanceof StateOp) {
            return onState(step);
        }
        return op instanceof DataOp ? onData(step, copiedBytes) : op;
    }

    private Op onData(Step step, long copiedBytes) {
        Op op = step.op();
        FileHandle file = step.file();
        Result result = compound.result(step);
        if (op instanceof DataOp.Read c) {
            int count = result instanceof DataResult.Read read && !read.atEnd()
                    ? read.data().readableBytes()
                    : c.count();
            return new DataOp.Read(forData(file, c.stateid()), c.offset(), count);
        } else if (op instanceof DataOp.ReadPlus c) {
            NfsResult.Read read =
                    result instanceof DataResult.ReadPlus plus ? CompoundComparison.flatten(c, plus) : null;
            return new DataOp.ReadPlus(
                    forData(file, c.stateid()), c.offset(), read != null && !read.eof() ? read.count() : c.count());
        } else if (op instanceof DataOp.Write c) {
            int sent = c.data().readableBytes();
            int count =
                    result instanceof DataResult.Write done && done.count() >= 0 ? Math.min(done.count(), sent) : sent;
            return new DataOp.Write(
                    forData(file, c.stateid()),
                    c.offset(),
                    c.stability(),
                    c.data().slice(0, count));
        } else if (op instanceof DataOp.Seek c) {
            return new DataOp.Seek(forData(file, c.stateid()), c.offset(), c.what());
        } else if (op instanceof DataOp.Allocate c) {
            return new DataOp.Allocate(forData(file, c.stateid()), c.offset(), c.length());
        } else if (op instanceof DataOp.Deallocate c) {
            return new DataOp.Deallocate(forData(file, c.stateid()), c.offset(), c.length());
        } else if (op instanceof DataOp.Clone c) {
            return new DataOp.Clone(
                    forData(step.saved().handle, c.source()),
                    forData(file, c.target()),
                    c.sourceOffset(),
                    c.targetOffset(),
                    c.length());
        } else if (op instanceof DataOp.Copy c) {
            return new DataOp.Copy(
                    forData(step.saved().handle, c.source()),
                    forData(file, c.target()),
                    c.sourceOffset() + copiedBytes,
                    c.targetOffset() + copiedBytes,
                    result instanceof DataResult.Copy done && done.count() > 0
                            ? done.count() - copiedBytes
                            : c.length(),
                    c.consecutive(),
                    true,
                    c.fromOtherServer());
        }
        return op;
    }

    private @Nullable Op onState(Step step) {
        Op op = step.op();
        if (op instanceof StateOp.Open c) {
            // The comparer has no delegation to give up and nothing to reclaim, so every claim becomes a plain one.
            Bytes name = step.name();
            StateOp.Claim claim = name == null ? StateOp.Claim.CURRENT_FILE : StateOp.Claim.named(name);
            // Nor does it pass on a wish for a delegation, which the client may have fitted to the reference.
            int access = compound.mayHaveSucceeded(step) ? c.access() & StateOp.Open.BOTH : c.access();
            return new StateOp.Open(access, c.deny(), state.map(c.owner()), c.creation(), claim);
        } else if (op instanceof StateOp.LockT c) {
            return new StateOp.LockT(atOnce(c.type()), c.offset(), c.length(), state.map(c.owner()));
        } else if (op instanceof StateOp.Lock c) {
            Owner owner = c.newOwner() == null ? null : state.map(c.newOwner());
            return new StateOp.Lock(atOnce(c.type()), false, c.offset(), c.length(), known(step, c.stateid()), owner);
        } else if (op instanceof StateOp.LockU c) {
            return new StateOp.LockU(known(step, c.stateid()), c.offset(), c.length());
        } else if (op instanceof StateOp.OpenDowngrade c) {
            return new StateOp.OpenDowngrade(known(step, c.stateid()), c.access(), c.deny());
        } else if (op instanceof StateOp.FreeStateid c) {
            return new StateOp.FreeStateid(known(step, c.stateid()));
        }
        Stateid closed = op instanceof StateOp.Close c ? state.map(step.file(), c.stateid(), true) : null;
        return closed == null ? null : new StateOp.Close(closed);
    }

    private Stateid known(Step step, Stateid id) {
        return requireNonNull(state.map(step.file(), id, true));
    }

    /** Only a SETATTR that needs no open can have a stateid for which none was made. */
    private Stateid forData(FileHandle file, Stateid id) {
        return Objects.requireNonNullElse(state.map(file, id, false), Stateid.ANONYMOUS);
    }
}
