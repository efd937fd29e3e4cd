package org.ftnfs.server.nfs4.file;

import org.apiguardian.api.API;
import org.ftnfs.containerfs.Descriptor;
import org.ftnfs.containerfs.FileSystem;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.User;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.diskdriver.Page;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.nfs4.AttributeOp;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.FileOp;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.nfs4.XattrOp;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.access.Namespace;
import org.ftnfs.server.call.Durability;
import org.jspecify.annotations.Nullable;

/** One run of a COMPOUND as the operations on files see it: the current and the saved handle, each with its stateid. */
@API(status = API.Status.INTERNAL)
public final class Cursor {
    /** A handle and the stateid that goes with it (RFC 8881, section 16.2.3.1.2). */
    record Position(Namespace.Place place, Stateid stateid) {}

    final FileCall call;
    final Transaction tx;
    final Namespace namespace;
    final FileSystem fs;

    @Nullable
    Position current;

    @Nullable
    Position saved;

    boolean hasRead;

    private final StateChecks state;
    private int writtenBytes;
    private boolean hasUnstableChange;
    private boolean hasStableChange;
    private boolean flushes;

    Cursor(FileCall call, Transaction tx, Namespace namespace, StateChecks state) {
        this.call = call;
        this.tx = tx;
        this.namespace = namespace;
        this.state = state;
        fs = call.volume.access.fileSystem();
    }

    /**
     * Runs an operation, which changes nothing if it fails. The caller owns the result's bulk data.
     *
     * @param replyRoomBytes is what the operation's reply may take; reads and listings are shortened to fit
     */
    public Result run(FileOp op, int replyRoomBytes) throws CacheMiss {
        try {
            Result result = execute(op, replyRoomBytes - 2 * Integer.BYTES);
            boolean isUnstable = result instanceof DataResult.Write write && write.committed() == Stability.UNSTABLE;
            hasUnstableChange |= isUnstable;
            hasStableChange |= op.mayChange() && !isUnstable;
            flushes |= op instanceof DataOp.Commit;
            return result;
        } catch (FsException e) {
            return Result.of(Nfs4Exception.statusOf(e));
        } catch (Nfs4Exception e) {
            return Result.of(e.status());
        }
    }

    /** Gives the durability that the results of {@link #run} have promised so far. */
    public Durability durability() {
        return flushes
                ? Durability.FLUSHED
                : hasUnstableChange && !hasStableChange ? Durability.UNSTABLE : Durability.STABLE;
    }

    /** Gives the current file, which must be in an export. */
    public Admission current() throws Nfs4Exception {
        return fileAt(place(), Status4.ISDIR);
    }

    /** Gives the current directory, which must be in an export. */
    public Admission directory(boolean toChange) throws Nfs4Exception {
        Admission directory = fileAt(requireDirectory(place()), toChange ? Status4.ROFS : Status4.ISDIR);
        return toChange ? requireWritable(directory) : directory;
    }

    /** Fails with WRONGSEC if no operation but a lookup or SECINFO may use the current handle. */
    public void requireProtected() throws Nfs4Exception {
        position(current);
    }

    /** Gives the current file without any check, or null if there is none. */
    public @Nullable Admission currentOrNull() {
        return current == null ? null : current.place().file();
    }

    public Owners owners() {
        return call.owners;
    }

    public boolean isPseudo() {
        return current != null && current.place().file() == null;
    }

    public void moveTo(Admission file) {
        moveTo(Namespace.Place.of(file));
    }

    /** Gives the current stateid, which is {@link Stateid#ANONYMOUS} until an operation sets it. */
    public Stateid stateid() {
        return current == null ? Stateid.ANONYMOUS : current.stateid();
    }

    public void setStateid(Stateid stateid) {
        if (current != null) {
            current = new Position(current.place(), stateid);
        }
    }

    /** Runs work that may meet a damaged page. */
    public <T> T repaired(PageRepair.Work<T> work) throws CacheMiss, FsException {
        return call.repair.run(work);
    }

    void moveTo(Namespace.Place place) {
        current = new Position(place, Stateid.ANONYMOUS);
    }

    /** Gives the current place, which must not have been referred to another server. */
    Namespace.Place place() throws Nfs4Exception {
        return requirePresent(position(current).place());
    }

    /** Only the operations by which a client finds its way to an export's flavor may use this. */
    Namespace.Place placeUnderAnyFlavor() throws Nfs4Exception {
        return requirePresent(existing(current).place());
    }

    Namespace.Place savedPlace() throws Nfs4Exception {
        return requirePresent(position(saved).place());
    }

    /** Gives the current file for a change. */
    Admission writable() throws Nfs4Exception {
        return requireWritable(fileAt(place(), Status4.ROFS));
    }

    /** Checks a stateid for the content of the file at a position, and gives the user who then reads or writes. */
    User userFor(@Nullable Position position, Stateid given, boolean write) throws CacheMiss, Nfs4Exception {
        Position at = position(position);
        Admission file = regular(at.place());
        if (write) {
            requireWritable(file);
        }
        Stateid id = given;
        if (given.equals(Stateid.CURRENT)) {
            Nfs4Exception.require(!at.stateid().isSpecial(), Status4.BAD_STATEID);
            id = at.stateid().withSeqid(0);
        }
        return state.checkIo(tx, file, id, write) ? file.user().withOpen() : file.user();
    }

    /**
     * Gives how many of the bytes at this offset may still be written, and counts the whole pages that they change. The
     * store has room for one transfer in each transaction, and a few pages more. An operation that comes after the
     * transfer gets the rest of one page, so that its client still makes progress.
     */
    int takeWriteBudget(long offset, long wantedBytes) {
        int transfer = call.volume.store.transferBytes();
        int lead = Math.floorMod(offset, Page.BYTES);
        int room = writtenBytes == 0 ? transfer : Math.max((transfer - writtenBytes) & -Page.BYTES, Page.BYTES) - lead;
        int granted = (int) Math.min(wantedBytes, room);
        writtenBytes += granted == 0 ? 0 : (lead + granted + Page.BYTES - 1) & -Page.BYTES;
        return granted;
    }

    /** Counts bytes that cannot be written in part. */
    public void requireWriteBudget(long bytes) throws Nfs4Exception {
        Nfs4Exception.require(
                writtenBytes == 0 || writtenBytes + bytes <= call.volume.store.transferBytes(), Status4.TOO_MANY_OPS);
        writtenBytes += (int) bytes;
    }

    /** Fails unless the call has the flavor and the transport that the file's export asks for. */
    static Position position(@Nullable Position position) throws Nfs4Exception {
        Position at = existing(position);
        try {
            at.place().requireProtected();
        } catch (FsException e) {
            throw Nfs4Exception.of(e);
        }
        return at;
    }

    /** An earlier operation of the COMPOUND may have removed the file, whose rows are then gone. */
    private static Position existing(@Nullable Position position) throws Nfs4Exception {
        if (position == null) {
            throw new Nfs4Exception(Status4.NOFILEHANDLE);
        }
        Admission file = position.place().file();
        Nfs4Exception.require(file == null || !file.file().isRemoved(), Status4.STALE);
        return position;
    }

    static boolean isAbsent(Namespace.Place place) {
        Admission file = place.file();
        return file != null && !file.grant().referrals().isEmpty();
    }

    static Namespace.Place requireDirectory(Namespace.Place place) throws Nfs4Exception {
        Admission file = place.file();
        if (file != null && !file.file().isDirectory()) {
            throw new Nfs4Exception(file.file().kind() == Descriptor.Kind.SYMLINK ? Status4.SYMLINK : Status4.NOTDIR);
        }
        return place;
    }

    static Admission regular(Namespace.Place place) throws Nfs4Exception {
        Admission file = fileAt(requirePresent(place), Status4.ISDIR);
        return switch (file.file().kind()) {
            case REGULAR -> file;
            case DIRECTORY -> throw new Nfs4Exception(Status4.ISDIR);
            case SYMLINK -> throw new Nfs4Exception(Status4.SYMLINK);
            default -> throw new Nfs4Exception(Status4.WRONG_TYPE);
        };
    }

    static Admission fileAt(Namespace.Place place, Status4 ifPseudo) throws Nfs4Exception {
        Admission file = place.file();
        if (file == null) {
            throw new Nfs4Exception(ifPseudo);
        }
        return file;
    }

    private static Admission requireWritable(Admission file) throws Nfs4Exception {
        Nfs4Exception.require(!file.isReadOnly(), Status4.ROFS);
        return file;
    }

    private static Namespace.Place requirePresent(Namespace.Place place) throws Nfs4Exception {
        Nfs4Exception.require(!isAbsent(place), Status4.MOVED);
        return place;
    }

    private Result execute(FileOp op, int room) throws CacheMiss, FsException, Nfs4Exception {
        if (op instanceof HandleOp handle) {
            return HandleOps.run(this, handle);
        }
        if (op instanceof AttributeOp attribute) {
            return AttributeOps.run(this, attribute);
        }
        if (op instanceof DataOp data) {
            return DataOps.run(this, data, room);
        }
        if (op instanceof NameOp.ReadDir list) {
            return new Lister(this, list, room).list();
        }
        if (op instanceof NameOp name) {
            return NameOps.run(this, name);
        }
        return XattrOps.run(this, (XattrOp) op, room);
    }
}
