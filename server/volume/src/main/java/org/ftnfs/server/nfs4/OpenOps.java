package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.util.List;
import java.util.Objects;
import org.ftnfs.containerfs.AttachedRows;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.NewAttributes;
import org.ftnfs.containerfs.NewFile;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.ChangeInfo;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.nfs4.file.AclAttribute;
import org.ftnfs.server.nfs4.file.Changes;
import org.ftnfs.server.nfs4.file.Names4;
import org.ftnfs.server.nfs4.file.NewAttributes4;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.jspecify.annotations.Nullable;

/** OPEN, OPEN_DOWNGRADE and CLOSE (RFC 8881, sections 18.16, 18.18 and 18.2). No delegation is ever granted. */
final class OpenOps {
    private static final int RESULT_FLAGS =
            StateResult.Open.LOCKTYPE_POSIX | StateResult.Open.PRESERVE_UNLINKED | StateResult.Open.MAY_NOTIFY_LOCK;
    private static final int WISHES = StateOp.Open.WANT_MASK | StateOp.Open.WANT_SIGNAL_MASK;
    private static final ChangeInfo NO_DIRECTORY = new ChangeInfo(false, 0, 0);
    private static final int DELETED_ROW_BYTES = 32;

    /** An ordinary CLOSE takes nothing of the COMPOUND's budget, so it may follow a whole transfer. */
    private static final int UNCOUNTED_ROWS = 128;

    /** The file that a claim leads to. One that is new, or that a repeated exclusive create finds, is the caller's. */
    private record Target(Admission file, boolean isOwn, boolean truncates, ChangeInfo directory, Bitmap set) {}

    private final FileSystem fs;

    OpenOps(FileSystem fs) {
        this.fs = fs;
    }

    Result open(Run run, StateOp.Open op) throws CacheMiss, FsException, Nfs4Exception {
        int access = accessOf(op.access());
        require((op.deny() & ~StateOp.Open.BOTH) == 0, Status4.INVAL);
        require(op.creation() == null || op.claim().type() == StateOp.ClaimType.NULL, Status4.INVAL);
        boolean reclaim = op.claim().type() == StateOp.ClaimType.PREVIOUS;
        run.requireGrantable(reclaim);
        Target target =
                switch (op.claim().type()) {
                    case NULL -> named(run, op);
                    case FH, PREVIOUS -> new Target(run.regularFile(), false, false, NO_DIRECTORY, Bitmap.EMPTY);
                    case DELEGATE_CUR, DELEG_CUR_FH -> throw new Nfs4Exception(Status4.BAD_STATEID);
                    case DELEGATE_PREV, DELEG_PREV_FH -> throw new Nfs4Exception(Status4.NOTSUPP);
                };
        Admission file = target.file();
        long client = run.session().client();
        long owner = Stateids.digest(op.owner().name());
        OpenRow earlier = run.state.opens.find(run.tx, file.number(), client, owner);
        int used = access | (target.truncates() ? StateOp.Open.WRITE : 0);
        require((used & StateOp.Open.WRITE) == 0 || !file.isReadOnly(), Status4.ROFS);
        // The mode may have changed since the open that is being reclaimed, so its owner is let in as for a WRITE.
        if (!target.isOwn() && !(reclaim && file.file().uid() == file.user().uid())) {
            requireRights(
                    file, used & ~(earlier != null && earlier.carriesRightsOf(file.user()) ? earlier.access() : 0));
        }
        // The owner's own open counts too (RFC 8881, section 9.7), except against the repetition of its creation.
        boolean isDenied = run.term.locks.isDeniedByShare(file.number(), used, op.deny())
                || run.term.isDeniedByOpen(
                        run.tx, file.number(), used, op.deny(), other -> target.isOwn() && other.equals(earlier));
        require(!isDenied, reclaim ? Status4.RECLAIM_CONFLICT : Status4.SHARE_DENIED);
        if (target.truncates()) {
            run.cursor.repaired(() ->
                    fs.setAttributes(run.tx, file.user().withOpen(), file.file().id(), NewAttributes.NONE.withSize(0)));
        }
        OpenRow open = (earlier != null ? earlier : newOpen(run, file, owner)).reopened(file.user(), access, op.deny());
        run.state.opens.table.put(run.tx, open);
        run.cursor.moveTo(file);
        run.cursor.setStateid(open.stateid());
        return new StateResult.Open(
                open.stateid(), target.directory(), RESULT_FLAGS, target.set(), whyNoDelegation(op));
    }

    static Result downgrade(Run run, StateOp.OpenDowngrade op) throws CacheMiss, Nfs4Exception {
        OpenRow open = openOfCurrentFile(run, op.stateid());
        int access = accessOf(op.access());
        require((op.deny() & ~StateOp.Open.BOTH) == 0, Status4.INVAL);
        OpenRow next = open.within(access, op.deny());
        // What is left must be the union of some of the opens.
        require(next.access() == access && next.deny() == op.deny(), Status4.INVAL);
        run.state.opens.table.put(run.tx, next);
        run.cursor.setStateid(next.stateid());
        return new StateResult.NewStateid(next.stateid());
    }

    /** The locks that were taken through the open go with it, which the RFC allows in place of LOCKS_HELD. */
    static Result close(Run run, StateOp.Close op) throws CacheMiss, Nfs4Exception {
        OpenRow open = openOfCurrentFile(run, op.stateid());
        Descriptor file = run.cursor.current().file();
        int attachedBytes = AttachedRows.bytesOf(file);
        int rows = run.term.close(run.tx, open);
        // A snapshot may have to keep the extended attributes and ACL of an orphan that goes.
        long bytes =
                (file.isRemoved() ? attachedBytes : 0) + (rows > UNCOUNTED_ROWS ? (long) rows * DELETED_ROW_BYTES : 0);
        if (bytes > 0) {
            run.cursor.requireWriteBudget(bytes);
        }
        run.cursor.setStateid(Stateid.INVALID);
        return new StateResult.NewStateid(Stateid.INVALID);
    }

    /**
     * Ends an open whose CLOSE cannot run because its handle is stale, as when its snapshot was deleted. The client
     * forgets such an open, which would otherwise stay as long as the client does. Tells whether there was one.
     *
     * @param rest the operation that has failed, and those after it
     */
    static boolean closeStale(Run run, List<Op> rest) throws CacheMiss {
        Op next = rest.stream()
                .skip(1)
                .filter(op -> op.code() != OpCode.GETATTR)
                .findFirst()
                .orElse(null);
        if (rest.get(0).code() != OpCode.PUTFH || !(next instanceof StateOp.Close close)) {
            return false;
        }
        run.tx.seeEverything();
        OpenRow open = OpenRow.CODEC.read(run.tx, close.stateid().otherLow());
        if (open == null || open.client() != run.session().client()) {
            return false;
        }
        run.term.close(run.tx, open);
        return true;
    }

    private static OpenRow openOfCurrentFile(Run run, Stateid id) throws CacheMiss, Nfs4Exception {
        require(!run.cursor.isPseudo(), Status4.BAD_STATEID);
        long file = run.cursor.current().number();
        return Stateids.open(run, Stateids.resolve(run, id), file);
    }

    private Target named(Run run, StateOp.Open op) throws CacheMiss, FsException, Nfs4Exception {
        StateOp.Creation creation = op.creation();
        if (run.cursor.isPseudo()) {
            // A pseudo directory holds nothing but directories.
            Status4 lookup = run.cursor
                    .run(new HandleOp.Lookup(op.claim().name()), Integer.MAX_VALUE)
                    .status();
            require(lookup != Status4.NOENT || creation == null, Status4.ROFS);
            throw new Nfs4Exception(lookup == Status4.OK ? Status4.ISDIR : lookup);
        }
        Admission directory = run.cursor.directory(false);
        byte[] name = Names4.check(op.claim().name());
        if (creation == null) {
            return existing(directory, directory.lookup(name), false, false, Bitmap.EMPTY);
        }
        NewAttributes4 attributes = NewAttributes4.decode(creation.attributes(), run.minorVersion, run.cursor.owners());
        boolean isExclusive =
                creation.how() == StateOp.CreateHow.EXCLUSIVE || creation.how() == StateOp.CreateHow.EXCLUSIVE_1;
        require(
                !isExclusive
                        || attributes
                                .set()
                                .without(NewAttributes4.EXCLUSIVE_CREATE)
                                .isEmpty(),
                Status4.INVAL);
        Admission found = find(directory, name);
        if (found == null) {
            require(!directory.isReadOnly(), Status4.ROFS);
            NewAttributes wanted = AclAttribute.forNewFile(
                    run.cursor, directory.file(), false, attributes.wanted(), creation.attributes());
            FileSystem.Added added = run.cursor.repaired(
                    () -> fs.create(run.tx, directory.user(), directory.file().id(), name, NewFile.REGULAR, wanted));
            Descriptor file = run.tx.descriptor(added.file().id());
            if (isExclusive) {
                file.setCreateVerifier(creation.verifier());
            }
            return new Target(directory.of(file), true, false, Changes.of(added.directory()), attributes.set());
        }
        if (creation.how() == StateOp.CreateHow.UNCHECKED) {
            boolean truncates = Objects.equals(attributes.wanted().size(), 0L);
            return existing(directory, found, false, truncates, truncates ? Bitmap.of(Attribute.SIZE) : Bitmap.EMPTY);
        }
        Descriptor file = found.file();
        require(
                isExclusive
                        && file.wasCreatedWith(creation.verifier())
                        && file.uid() == found.user().uid(),
                Status4.EXIST);
        return existing(directory, found, true, false, attributes.set());
    }

    private static @Nullable Admission find(Admission directory, byte[] name) throws CacheMiss, FsException {
        try {
            return directory.lookup(name);
        } catch (FsException e) {
            if (e.reason() != FsException.Reason.NO_SUCH_NAME) {
                throw e;
            }
            return null;
        }
    }

    private static Target existing(Admission directory, Admission file, boolean isOwn, boolean truncates, Bitmap set)
            throws Nfs4Exception {
        Run.requireRegular(file.file());
        long change = Changes.of(directory);
        return new Target(file, isOwn, truncates, new ChangeInfo(true, change, change), set);
    }

    /** A program is run by opening it for reading, so the right to execute is enough for that. */
    private static void requireRights(Admission file, int access) throws CacheMiss, FsException, Nfs4Exception {
        FileSystem.Rights rights = file.rights();
        require((access & StateOp.Open.READ) == 0 || rights.read() || rights.execute(), Status4.ACCESS);
        require((access & StateOp.Open.WRITE) == 0 || rights.write(), Status4.ACCESS);
    }

    /** Makes the row of an owner that has not opened the file yet. */
    private static OpenRow newOpen(Run run, Admission file, long owner) throws Nfs4Exception {
        long client = run.session().client();
        require(run.state.opens.countOf(client) < run.state.limits.opensPerClient(), Status4.NOSPC);
        if (run.state.opens.table.size() >= run.state.limits.opens()) {
            throw new Nfs4Exception(run.term.janitor.makeRoom() ? Status4.DELAY : Status4.NOSPC);
        }
        return new OpenRow(
                run.term.newId(), file.number(), client, owner, 0, file.user().uid(), (char) 0);
    }

    private static int accessOf(int accessAndWishes) throws Nfs4Exception {
        int access = accessAndWishes & ~WISHES;
        require(access >= StateOp.Open.READ && access <= StateOp.Open.BOTH, Status4.INVAL);
        require((accessAndWishes & StateOp.Open.WANT_MASK) <= StateOp.Open.WANT_CANCEL, Status4.INVAL);
        return access;
    }

    private static @Nullable Integer whyNoDelegation(StateOp.Open op) {
        return switch (op.access() & StateOp.Open.WANT_MASK) {
            case 0 -> null;
            case StateOp.Open.WANT_NO_DELEG -> StateResult.Open.NOT_WANTED;
            case StateOp.Open.WANT_CANCEL -> StateResult.Open.CANCELLED;
            default -> StateResult.Open.NOT_SUPP_FTYPE;
        };
    }
}
