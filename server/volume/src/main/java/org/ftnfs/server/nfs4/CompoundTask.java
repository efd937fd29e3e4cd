package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.ChannelLimits;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataResult;
import org.ftnfs.protocol.nfs4.FileOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.SessionResult;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.access.Admission;
import org.ftnfs.server.call.Durability;
import org.ftnfs.server.call.Outcome;
import org.ftnfs.server.call.Task;
import org.ftnfs.server.client.Replay;
import org.ftnfs.server.nfs4.file.FileCall;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.jspecify.annotations.Nullable;

/**
 * Runs one COMPOUND as one transaction. An operation that fails is rolled back and ends the call, and those before it
 * stay. The slot's row is part of the same transaction, so a takeover finds all of the call and its reply, or nothing.
 */
final class CompoundTask implements Task, Replay {
    /** Sessions count the headers of RPC towards their limits. These are the smallest that there can be. */
    private static final int CALL_HEADER_BYTES = 40;

    private static final int REPLY_HEADER_BYTES = 24;

    /** A failed operation takes its code, its status and at most an empty bitmap. */
    private static final int FAILURE_BYTES = 12;

    private static final int SEQUENCE_CALL_BYTES = 36;
    private static final int SEQUENCE_REPLY_BYTES = 44;
    private static final int CHECKED_BYTES = 1024;

    private final Nfs4Program program;
    private final RpcCall rpc;
    private final RpcConnection connection;
    private final CompoundCall call;
    private final FileCall files;
    private final boolean mayChange;
    private final long fingerprint;

    /**
     * The call came before this node led. Its client may since have had an answer from the other node, of which no row
     * tells. So the call must have no effect, and says nothing certain about its slot.
     */
    private final boolean wasHeld;

    /** The disks have no space for this operation's effects. */
    private int refusedIndex = Integer.MAX_VALUE;

    // The remaining fields describe the latest run. It has no state to keep if it only repeats a reply.
    private @Nullable Run latest;
    private int replyBytes;
    private int writtenBytes;
    private int lastChangingIndex;
    private int lastGrowingIndex;

    CompoundTask(
            Nfs4Program program,
            RpcCall rpc,
            RpcConnection connection,
            CompoundCall call,
            FileCall files,
            boolean wasHeld) {
        this.wasHeld = wasHeld;
        this.program = program;
        this.rpc = rpc;
        this.connection = connection;
        this.call = call;
        this.files = files;
        boolean changes = false;
        for (Op op : call.ops()) {
            changes |= Operations.mayChange(op);
        }
        mayChange = changes;
        fingerprint = fingerprintOf(rpc, call);
    }

    @Override
    public boolean mayChange() {
        return mayChange;
    }

    @Override
    public Replay replay(Supplier<Replay> byFingerprint) {
        return this;
    }

    /** A slot's row may have to be read from the disk, so a retry is recognized in the run itself. */
    @Override
    public @Nullable Encodable firstReply() {
        return null;
    }

    @Override
    public Outcome run(Transaction tx) throws CacheMiss {
        latest = null;
        writtenBytes = 0;
        if (!program.serves(call.minorVersion(), connection)) {
            return Outcome.plain(new CompoundReply(Status4.MINOR_VERS_MISMATCH, call.tag(), List.of()));
        }
        if (call.ops().isEmpty()) {
            return Outcome.plain(new CompoundReply(call.tag(), List.of()));
        }
        Run run = new Run(tx, program.term(), connection, rpc.credentials(), call.minorVersion(), files);
        List<OpReply> replies = new ArrayList<>(call.ops().size());
        replyBytes = CompoundReply.headerSize(call.tag());
        Op first = call.ops().get(0);
        try {
            if (first instanceof SessionOp.Sequence sequence) {
                SlotRow earlier = enter(run, sequence);
                replies.add(sequenceReply(run, sequence));
                replyBytes += SEQUENCE_REPLY_BYTES;
                if (earlier != null) {
                    tx.seeEverything();
                    return new Outcome(repeat(earlier, replies), Durability.FLUSHED, Outcome.Disposition.SEND);
                }
            } else if (first.code() != OpCode.ILLEGAL && first.code() != OpCode.SEQUENCE) {
                require(Operations.needsNoSession(first.code()), Status4.OP_NOT_IN_SESSION);
                require(call.declaredCount() == 1, Status4.NOT_ONLY_OP);
            }
        } catch (Nfs4Exception e) {
            tx.seeEverything();
            return Outcome.plain(
                    new CompoundReply(call.tag(), List.of(new OpReply(first.code(), Result.of(e.status())))));
        }
        Durability durability = runOperations(run, replies);
        latest = run;
        return new Outcome(new CompoundReply(call.tag(), replies), durability, Outcome.Disposition.RECORD_AND_SEND);
    }

    /** The pipeline calls this for the run that counts. */
    @Override
    public Encodable record(Transaction tx, Encodable result) {
        Run run = Objects.requireNonNull(latest);
        SessionRow session = run.session;
        if (session != null && !run.hasEndedItsSession) {
            var sequence = (SessionOp.Sequence) call.ops().get(0);
            run.term.slots.advance(tx, session, sequence, fingerprint, result, replyBytes, !wasHeld);
        }
        run.onCounted();
        return result;
    }

    @Override
    public @Nullable Admission subject() {
        return latest == null ? null : latest.cursor.currentOrNull();
    }

    @Override
    public int writtenBytes() {
        return writtenBytes;
    }

    /** Each rerun refuses an earlier operation than the last did, until what is left fits. */
    @Override
    public boolean onNoSpace() {
        refusedIndex = lastGrowingIndex >= 0 ? lastGrowingIndex : lastChangingIndex;
        return true;
    }

    @Override
    public Encodable noSpace() {
        throw new IllegalStateException("a COMPOUND fails at the operation that has no space");
    }

    /** A client may send other values in SEQUENCE when it retries, so the checksum starts behind it. */
    private static long fingerprintOf(RpcCall rpc, CompoundCall call) {
        int start = CompoundReply.headerSize(call.tag()) + SEQUENCE_CALL_BYTES;
        int checksum = rpc.argumentChecksum(start, CHECKED_BYTES);
        int rest = rpc.argumentBytes() - start + (rpc.credentials().userTag() * 0x9e3779b1);
        // The protection has bits of its own, which a caller cannot make up by its choice of a uid.
        int marked = rest << Credentials.PROTECTION_BITS | rpc.credentials().protectionTag();
        return (long) checksum << Integer.SIZE | Integer.toUnsignedLong(marked);
    }

    /** Checks SEQUENCE, and gives what is known of the first reply if the call is a retry. */
    private @Nullable SlotRow enter(Run run, SessionOp.Sequence op) throws CacheMiss, Nfs4Exception {
        SessionRow session = Run.found(run.state.liveSession(run.tx, op.session()), Status4.BADSESSION);
        ChannelLimits limits = session.limits();
        require(Integer.compareUnsigned(op.slot(), limits.maxRequests()) < 0, Status4.BADSLOT);
        require(Integer.compareUnsigned(op.highestSlot(), limits.maxRequests()) < 0, Status4.BAD_HIGH_SLOT);
        require(call.declaredCount() <= limits.maxOperations(), Status4.TOO_MANY_OPS);
        require(CALL_HEADER_BYTES + rpc.argumentBytes() <= limits.maxRequestBytes(), Status4.REQ_TOO_BIG);
        run.session = session;
        require(SEQUENCE_REPLY_BYTES <= replyRoom(run, 0), tooBig(run, SEQUENCE_REPLY_BYTES));
        SlotRow earlier = run.term.slots.check(run.tx, session.id(), op, fingerprint);
        // The call shows that its client lives, whatever becomes of this run.
        run.term.leases.renew(session.client());
        run.term.bindings.bind(connection, session.id());
        return earlier;
    }

    /** The table of slots never shrinks, because some clients would restart the count of a slot that came back. */
    private static OpReply sequenceReply(Run run, SessionOp.Sequence op) {
        int highest = run.session().limits().maxRequests() - 1;
        int flags = run.term.backChannels.flagsOf(run.session());
        return new OpReply(
                OpCode.SEQUENCE,
                new SessionResult.Sequence(op.session(), op.sequence(), op.slot(), highest, highest, flags));
    }

    private Encodable repeat(SlotRow earlier, List<OpReply> replies) {
        if (earlier.kind() == SlotRow.Kind.REPLY) {
            return Encodable.raw(earlier.reply().unwrap());
        }
        if (call.ops().size() > 1) {
            OpCode second = call.ops().get(1).code();
            replies.add(new OpReply(
                    second, Result.of(second == OpCode.ILLEGAL ? Status4.OP_ILLEGAL : Status4.RETRY_UNCACHED_REP)));
        }
        return new CompoundReply(call.tag(), replies);
    }

    private Durability runOperations(Run run, List<OpReply> replies) throws CacheMiss {
        if (mayChange) {
            run.tx.keep(run.state.opens::isOpen);
        }
        lastChangingIndex = -1;
        lastGrowingIndex = -1;
        boolean changesState = false;
        Status4 status = Status4.OK;
        for (int index = replies.size(); index < call.ops().size() && status == Status4.OK; index++) {
            Op op = call.ops().get(index);
            OpReply reply = runOperation(run, op, index);
            replies.add(reply);
            status = reply.status();
            if (reply.bulk() != null) {
                run.tx.onRollback(reply.result()::release);
            }
            // Only descriptors tell when they last changed, so a reply that rests on other rows waits for all.
            if (!(op instanceof FileOp) || isAboutState(status)) {
                run.tx.seeEverything();
                changesState |= !(op instanceof FileOp) && Operations.mayChange(op);
            }
        }
        if (status == Status4.STALE && !wasHeld && refusedIndex == Integer.MAX_VALUE) {
            changesState |= OpenOps.closeStale(
                    run, call.ops().subList(replies.size() - 1, call.ops().size()));
        }
        Durability durability = run.cursor.durability();
        return changesState && durability == Durability.UNSTABLE ? Durability.STABLE : durability;
    }

    private OpReply runOperation(Run run, Op op, int index) throws CacheMiss {
        Transaction tx = run.tx;
        run.operation = op.code();
        run.isLastOperation = index == call.declaredCount() - 1;
        int room = replyRoom(run, index);
        Transaction.Savepoint start = Operations.mayChange(op) ? tx.savepoint() : null;
        long growthBefore = tx.growthBytes();
        try {
            require(!(wasHeld && mayChange && run.session != null), Status4.DELAY);
            require(start == null || index < refusedIndex, Status4.NOSPC);
            OpReply reply = new OpReply(op.code(), program.operations.run(run, op, room));
            require(reply.status() != Status4.REP_TOO_BIG, tooBig(run, room + 1));
            if (reply.status() == Status4.OK && mustCheckProtection(index)) {
                run.cursor.requireProtected();
            }
            int size = reply.size();
            if (size > room && (reply.status() == Status4.OK || size > FAILURE_BYTES)) {
                reply.result().release();
                throw new Nfs4Exception(tooBig(run, size));
            }
            replyBytes += size;
            writtenBytes += reply.result() instanceof DataResult.Write write ? write.count() : 0;
            if (start != null) {
                tx.release(start);
                lastChangingIndex = index;
                lastGrowingIndex = tx.growthBytes() > growthBefore ? index : lastGrowingIndex;
            }
            return reply;
        } catch (Nfs4Exception e) {
            if (start != null) {
                tx.rollbackTo(start);
                tx.release(start);
            }
            replyBytes += FAILURE_BYTES;
            return new OpReply(op.code(), Result.of(e.status()));
        }
    }

    /** An operation that sets the handle gives WRONGSEC, unless the next can deal with that (RFC 8881, 2.6.3.1.1). */
    private boolean mustCheckProtection(int index) {
        if (!setsHandle(call.ops().get(index).code()) || index + 1 == call.ops().size()) {
            return false;
        }
        OpCode next = call.ops().get(index + 1).code();
        return switch (next) {
            case LOOKUP, LOOKUPP, SECINFO, SECINFO_NO_NAME -> false;
            default -> !setsHandle(next);
        };
    }

    private static boolean setsHandle(OpCode code) {
        return code == OpCode.PUTFH || code == OpCode.PUTROOTFH || code == OpCode.PUTPUBFH;
    }

    private static boolean isAboutState(Status4 status) {
        return switch (status) {
            case BAD_STATEID, OLD_STATEID, OPENMODE, LOCKED, GRACE, EXPIRED -> true;
            default -> false;
        };
    }

    /** Gives the bytes that this operation's reply may take, so that a failure of the next one still fits. */
    private int replyRoom(Run run, int index) {
        if (run.session == null) {
            return RpcLimits.MAX_RECORD_BYTES;
        }
        ChannelLimits limits = run.session.limits();
        int most = isToBeCached()
                ? Math.min(limits.maxReplyBytes(), limits.maxCachedReplyBytes())
                : limits.maxReplyBytes();
        return most - REPLY_HEADER_BYTES - replyBytes - (index == call.declaredCount() - 1 ? 0 : FAILURE_BYTES);
    }

    private Status4 tooBig(Run run, int bytes) {
        boolean couldBeSent = run.session != null
                && REPLY_HEADER_BYTES + replyBytes + bytes
                        <= run.session.limits().maxReplyBytes() - FAILURE_BYTES;
        return couldBeSent && isToBeCached() ? Status4.REP_TOO_BIG_TO_CACHE : Status4.REP_TOO_BIG;
    }

    private boolean isToBeCached() {
        return call.ops().get(0) instanceof SessionOp.Sequence sequence && sequence.cacheThis();
    }
}
