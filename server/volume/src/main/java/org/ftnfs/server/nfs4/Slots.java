package org.ftnfs.server.nfs4;

import static org.ftnfs.server.nfs4.file.Nfs4Exception.require;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs4.SessionOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.server.call.Chores;
import org.ftnfs.server.nfs4.file.Nfs4Exception;
import org.jspecify.annotations.Nullable;

/**
 * Gives each call of a session its effect exactly once, without replicating the calls that have none. It lasts for one
 * term.
 *
 * <p>A call with effects writes its slot's row in its own transaction. Any other call moves the slot in memory only. A
 * new primary therefore knows only the row, and takes the first call that is ahead of it by any distance. That is sound
 * because whatever ran after the row left no effect, so running it again equals running it late.
 *
 * <p>A slot moves only when a run counts, and is checked anew at each run. So a call and its retry may wait side by
 * side: the first to finish takes effect, and the other gets its reply.
 */
final class Slots {
    /** A slot that ran 2^31 ahead of its row would seem to be behind it. */
    static final int MAX_LEAD = 1 << 24;

    /** This bounds the replies without effects that clients asked to have kept. Beyond it such a call runs again. */
    private static final long MAX_KEPT_BYTES = 16 << 20;

    private static final class Slot {
        int sequence;
        int rowSequence;
        long fingerprint;

        /** This is null if the row tells what a retry gets. */
        SlotRow.@Nullable Kind kind = SlotRow.Kind.UNUSED;

        Bytes reply = Bytes.EMPTY;
        boolean isRowDue;

        /** This is true once the sequence id is known to be the last that the client has sent. */
        boolean isSure;
    }

    private final Nfs4State state;
    private final Chores chores;

    /** A slot that is null has had no call in this term. */
    private final Map<Long, @Nullable Slot[]> bySession = new HashMap<>();

    /** The slots of these sessions have no rows from earlier terms, and so allow no gap. */
    private final Set<Long> madeInThisTerm = new HashSet<>();

    private long keptBytes;

    Slots(Nfs4State state, Chores chores) {
        this.state = state;
        this.chores = chores;
    }

    void onCreated(long session) {
        madeInThisTerm.add(session);
    }

    boolean isInherited(long session) {
        return !madeInThisTerm.contains(session);
    }

    void forget(long session) {
        madeInThisTerm.remove(session);
        @Nullable Slot[] slots = bySession.remove(session);
        for (int i = 0; slots != null && i < slots.length; i++) {
            Slot slot = slots[i];
            keptBytes -= slot == null ? 0 : slot.reply.length();
        }
    }

    /** Gives null if the call is to run, and otherwise what is known of its first reply. It changes nothing. */
    @Nullable
    SlotRow check(Transaction tx, long session, SessionOp.Sequence call, long fingerprint)
            throws CacheMiss, Nfs4Exception {
        Slot slot = find(session, call.slot());
        SlotRow last;
        if (slot != null) {
            if (isNew(call.sequence() - slot.sequence, slot.isSure)) {
                return null;
            }
            last = slot.kind == null
                    ? SlotRow.read(tx, session, call.slot())
                    : new SlotRow(slot.sequence, slot.fingerprint, slot.kind, slot.reply);
        } else {
            boolean isSure = madeInThisTerm.contains(session);
            last = isSure ? SlotRow.NONE : SlotRow.read(tx, session, call.slot());
            if (isNew(call.sequence() - last.sequence(), isSure)) {
                return null;
            }
        }
        require(call.sequence() == last.sequence() && last.kind() != SlotRow.Kind.UNUSED, Status4.SEQ_MISORDERED);
        require(fingerprint == last.fingerprint(), Status4.SEQ_FALSE_RETRY);
        return last.kind() == SlotRow.Kind.RUN_AGAIN ? null : last;
    }

    /** Moves the slot for a run that counts. {@code encoded} gives the reply, which has {@code replyBytes}. */
    void advance(
            Transaction tx,
            SessionRow session,
            SessionOp.Sequence call,
            long fingerprint,
            Encodable encoded,
            int replyBytes,
            boolean isSure) {
        @Nullable
        Slot[] slots = bySession.computeIfAbsent(
                session.id(), id -> new Slot[session.limits().maxRequests()]);
        Slot slot = slots[call.slot()];
        if (slot == null) {
            slot = new Slot();
            slots[call.slot()] = slot;
            slot.rowSequence = madeInThisTerm.contains(session.id()) ? 0 : storedSequence(tx, session, call);
        }
        slot.isSure |= isSure;
        slot.sequence = call.sequence();
        slot.fingerprint = fingerprint;
        keptBytes -= slot.reply.length();
        slot.reply = Bytes.EMPTY;
        if (tx.hasEffects()) {
            boolean fits = replyBytes <= StateLimits.CACHED_REPLY_BYTES;
            Bytes reply = fits ? Bytes.wrap(encoded.toByteArray()) : Bytes.EMPTY;
            new SlotRow(call.sequence(), fingerprint, fits ? SlotRow.Kind.REPLY : SlotRow.Kind.NOT_KEPT, reply)
                    .write(tx, session.id(), call.slot());
            slot.rowSequence = call.sequence();
            slot.kind = null;
            return;
        }
        slot.kind = call.cacheThis() ? SlotRow.Kind.RUN_AGAIN : SlotRow.Kind.NOT_KEPT;
        if (call.cacheThis() && keptBytes + replyBytes <= MAX_KEPT_BYTES) {
            slot.kind = SlotRow.Kind.REPLY;
            slot.reply = Bytes.wrap(encoded.toByteArray());
            keptBytes += slot.reply.length();
        }
        if (isFarAhead(slot) && !slot.isRowDue) {
            slot.isRowDue = true;
            chores.run(chore -> catchUp(chore, session.id(), call.slot()));
        }
    }

    private static boolean isNew(int lead, boolean isSure) {
        return isSure ? lead == 1 : lead > 0;
    }

    private static int storedSequence(Transaction tx, SessionRow session, SessionOp.Sequence call) {
        try {
            return SlotRow.read(tx, session.id(), call.slot()).sequence();
        } catch (CacheMiss evicted) {
            // The check has just read the row, so this is rare. Taking the row for old only has it written early.
            return call.sequence() - MAX_LEAD;
        }
    }

    private boolean isFarAhead(Slot slot) {
        return Integer.compareUnsigned(slot.sequence - slot.rowSequence, MAX_LEAD) >= 0;
    }

    private void catchUp(Transaction tx, long session, int index) {
        Slot slot = find(session, index);
        if (slot == null || state.sessionsById.get(session) == null) {
            return;
        }
        slot.isRowDue = false;
        // A call with effects may have written the row while this chore waited, and its reply must stay.
        if (isFarAhead(slot)) {
            new SlotRow(slot.sequence, slot.fingerprint, SlotRow.Kind.RUN_AGAIN, Bytes.EMPTY).write(tx, session, index);
            int before = slot.rowSequence;
            slot.rowSequence = slot.sequence;
            tx.onRollback(() -> slot.rowSequence = before);
        }
    }

    private @Nullable Slot find(long session, int index) {
        @Nullable Slot[] slots = bySession.get(session);
        return slots == null ? null : slots[index];
    }
}
