package org.ftnfs.tee.compare;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * One operation of a client's COMPOUND, with the reference's objects that it works on.
 *
 * @param next the current object afterwards
 */
record Step(int index, Op op, Place current, Place saved, Place next) {
    /** An object that is current for some steps. The table names it when the call is read, or else a GETFH does. */
    static final class Place {
        FileHandle handle;

        Place(@Nullable FileHandle handle) {
            this.handle = handle == null ? Handles.UNKNOWN : handle;
        }

        boolean isKnown() {
            return !handle.equals(Handles.UNKNOWN);
        }
    }

    /**
     * A stateid among the arguments.
     *
     * @param access what its open must allow, or 0
     */
    record Use(FileHandle file, Stateid stateid, int access) {}

    /** Gives the object that the operation is about, which for an OPEN by name is the file. */
    FileHandle file() {
        return (op instanceof StateOp.Open ? next : current).handle;
    }

    /** Gives the name that the operation finds or makes an object under. */
    @Nullable
    Bytes name() {
        return nameIn(op);
    }

    static @Nullable Bytes nameIn(Op op) {
        if (op instanceof HandleOp.Lookup lookup) {
            return lookup.name();
        } else if (op instanceof NameOp.Create create) {
            return create.name();
        } else if (op instanceof StateOp.Open open) {
            return switch (open.claim().type()) {
                case NULL, DELEGATE_CUR, DELEGATE_PREV -> open.claim().name();
                default -> null;
            };
        }
        return op instanceof HandleOp.LookupP ? Key.parentOf(Handles.UNKNOWN).name() : null;
    }

    boolean isChange() {
        return op.code().mayChange() || changesNames();
    }

    boolean changesNames() {
        return switch (op.code()) {
            case CREATE, LINK, REMOVE, RENAME -> true;
            default -> op instanceof StateOp.Open open && open.creation() != null && name() != null;
        };
    }

    boolean changesState() {
        return op instanceof StateOp && op.code() != OpCode.LOCKT && op.code() != OpCode.TEST_STATEID;
    }

    /** Tells whether the operation only chooses or shows the object for others. */
    boolean isOnHandles() {
        return switch (op.code()) {
            case PUTFH, PUTROOTFH, PUTPUBFH, SAVEFH, RESTOREFH, GETFH -> true;
            default -> false;
        };
    }

    /** Special stateids are left out, because they mean the same on every server. */
    List<Use> uses() {
        List<Use> uses = new ArrayList<>(2);
        int write = StateOp.Open.WRITE;
        if (op instanceof DataOp.Copy copy) {
            uses.add(new Use(saved.handle, copy.source(), StateOp.Open.READ));
            uses.add(new Use(file(), copy.target(), write));
        } else if (op instanceof DataOp.Clone clone) {
            uses.add(new Use(saved.handle, clone.source(), StateOp.Open.READ));
            uses.add(new Use(file(), clone.target(), write));
        } else {
            Stateid stateid = stateid();
            if (stateid != null) {
                uses.add(new Use(file(), stateid, access()));
            }
        }
        uses.removeIf(use -> use.stateid.isSpecial());
        return uses;
    }

    private int access() {
        if (op instanceof StateOp.Lock lock) {
            return lock.type().isExclusive() ? StateOp.Open.WRITE : StateOp.Open.READ;
        } else if (op instanceof AttributeOp.SetAttr set) {
            return set.attributes().mask().has(Attribute.SIZE) ? StateOp.Open.WRITE : 0;
        }
        return op instanceof DataOp ? (isChange() ? StateOp.Open.WRITE : StateOp.Open.READ) : 0;
    }

    private @Nullable Stateid stateid() {
        return op instanceof Op.Refused
                ? null
                : switch (op.code()) {
                    case READ -> ((DataOp.Read) op).stateid();
                    case READ_PLUS -> ((DataOp.ReadPlus) op).stateid();
                    case SEEK -> ((DataOp.Seek) op).stateid();
                    case WRITE -> ((DataOp.Write) op).stateid();
                    case ALLOCATE -> ((DataOp.Allocate) op).stateid();
                    case DEALLOCATE -> ((DataOp.Deallocate) op).stateid();
                    case SETATTR -> ((AttributeOp.SetAttr) op).stateid();
                    case OPEN_DOWNGRADE -> ((StateOp.OpenDowngrade) op).stateid();
                    case CLOSE -> ((StateOp.Close) op).stateid();
                    case LOCK -> ((StateOp.Lock) op).stateid();
                    case LOCKU -> ((StateOp.LockU) op).stateid();
                    case FREE_STATEID -> ((StateOp.FreeStateid) op).stateid();
                    case DELEGRETURN -> ((StateOp.DelegReturn) op).stateid();
                    default -> null;
                };
    }
}
