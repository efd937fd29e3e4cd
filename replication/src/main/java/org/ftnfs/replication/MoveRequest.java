package org.ftnfs.replication;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes a primary through the steps of one move of the arbiter, and tells the operator how it has ended. Until {@link
 * Step#OFFERING} nothing has changed for the pair. From then on {@link ArbiterPlace} settles the move, even if this
 * request or this process ends.
 */
final class MoveRequest {
    private static final long STEP_NANOS = 15_000_000_000L;

    /** The first attempts may meet a dead member of etcd, or a connection that is still being set up. */
    private static final long RETRYING_NANOS = 3_000_000_000L;

    private static final long PAUSE_NANOS = 100_000_000;
    private static final String UNCHANGED = "; the arbiter has not moved";

    private enum Step {
        /** The node reads the new arbiter, and writes the next record there. */
        WRITING,
        /** The backup looks for that record, which shows that the address leads it to the same arbiter. */
        TRYING,
        OFFERING,
        /** Both nodes have moved. They check the new arbiter, and this one seals the old. */
        FINISHING,
        OVER
    }

    private final Primary primary;
    private final RoleMachine machine;
    private final ArbiterPlace place;
    private final String from;
    private final String address;
    private final Arbiter candidate;
    private final Roles next;
    private final List<Mark> marks;
    private final Consumer<MoveOutcome> onOutcome;
    private final long startedAtNanos;
    private Step step = Step.WRITING;
    private long stepEndsNanos;
    private long nextAskNanos;
    private boolean asking;
    private @Nullable Move move;

    /** The marks are those of both disks in the next record's epoch, with their present nonces. */
    MoveRequest(
            Primary primary,
            ArbiterPlace place,
            String address,
            Roles next,
            List<Mark> marks,
            Consumer<MoveOutcome> onOutcome) {
        this.primary = primary;
        this.place = place;
        this.address = address;
        this.next = next;
        this.marks = marks;
        this.onOutcome = onOutcome;
        machine = primary.machine;
        from = place.address();
        candidate = place.candidate(address);
        startedAtNanos = machine.now();
        nextAskNanos = startedAtNanos;
        stepEndsNanos = startedAtNanos + STEP_NANOS;
    }

    /** Returns why the backup cannot follow the move, judging by its own check there, or null if it can. */
    static @Nullable String faultInTrial(Arbiter.Answer answer, Move move, Member self, long nonce) {
        if (answer instanceof Arbiter.Unknown unknown) {
            return "cannot write to the new arbiter: " + unknown.reason();
        }
        Mark mark = ((Arbiter.Known) answer).markOf(self.nodeId());
        return mark != null && mark.epoch() == move.epoch() && mark.nonce() == move.nonceAfter(nonce)
                ? null
                : "finds another arbiter at that address than the primary does";
    }

    boolean isOver() {
        return step == Step.OVER;
    }

    void poll() {
        boolean late = machine.now() - stepEndsNanos >= 0;
        Retirement retirement = place.retirement();
        if (step == Step.FINISHING) {
            if (late || ((retirement == null || retirement.isOver()) && primary.canHandOver())) {
                abandon("");
            }
        } else if (late) {
            abandon("a node or the new arbiter did not answer in time");
        } else if (step != Step.OFFERING && !primary.isInStep()) {
            abandon("the nodes are no longer in step");
        } else if (!asking && machine.now() - nextAskNanos >= 0) {
            ask();
        }
    }

    void onTried(Message.ArbiterTried tried) {
        Move trial = move;
        if (step != Step.TRYING || trial == null || tried.key() != trial.key()) {
            return;
        }
        if (!tried.fault().isEmpty()) {
            retryOrAbandon("the backup " + tried.fault());
        } else if (primary.isInStep()) {
            enter(Step.OFFERING);
            place.open(trial, primary.whileCurrent(() -> primary.offer(trial)));
        }
    }

    void onBothMoved() {
        if (step == Step.OFFERING) {
            enter(Step.FINISHING);
        }
    }

    /** Answers the operator now. The reason is not needed once both nodes have moved. */
    void abandon(String reason) {
        Step reached = step;
        step = Step.OVER;
        Retirement retirement = place.retirement();
        if (reached == Step.FINISHING) {
            onOutcome.accept(new MoveOutcome.Moved(from, retirement != null && retirement.isSealed()));
        } else if (reached == Step.OFFERING) {
            onOutcome.accept(new MoveOutcome.Failed(reason + ", so the move may or may not take effect; "
                    + "keep both arbiters running, and repeat the command when the pair is in step"));
        } else if (reached != Step.OVER) {
            place.dropCandidate();
            onOutcome.accept(new MoveOutcome.Failed(reason + UNCHANGED));
        }
    }

    private void enter(Step later) {
        step = later;
        asking = false;
        stepEndsNanos = machine.now() + STEP_NANOS;
    }

    private void ask() {
        if (step == Step.WRITING) {
            asking = true;
            candidate.check(null, answer -> onAnswer(answer, false));
        } else if (step == Step.TRYING && move != null) {
            asking = true;
            machine.peer.send(new Message.TryArbiter(move));
        }
    }

    private void onAnswer(Arbiter.Answer answer, boolean proposed) {
        if (step != Step.WRITING) {
            return;
        }
        if (!(answer instanceof Arbiter.Known known)) {
            retryOrAbandon("the primary cannot write to the new arbiter: " + ((Arbiter.Unknown) answer).reason());
            return;
        }
        Roles found = known.roles();
        String objection = next.equals(found) ? null : objectionTo(found, known.markOf(machine.self.nodeId()));
        if (objection != null) {
            abandon(objection);
        } else if (next.equals(found)) {
            onWritten(known);
        } else if (proposed) {
            retryOrAbandon("the new arbiter's record keeps changing");
        } else {
            Move drawn = new Move(next.epoch(), machine.drawKey(), address);
            List<Mark> keyed = marks.stream()
                    .map(old -> new Mark(
                            old.member(), old.epoch(), drawn.nonceAfter(old.nonce()), old.sequence(), old.wallNanos()))
                    .toList();
            long expectedEpoch = found == null ? Arbiter.BLANK_EPOCH : found.epoch();
            candidate.propose(new Proposal(expectedEpoch, next, keyed, false), later -> onAnswer(later, true));
        }
    }

    /** An earlier attempt may have written the record, so the key is taken from the arbiter. */
    private void onWritten(Arbiter.Known known) {
        Mark own = known.markOf(machine.self.nodeId());
        if (own == null) {
            abandon("the new witness keeps no marks; start it with this release and an empty --data");
        } else {
            move = new Move(next.epoch(), own.nonce() ^ machine.listingFile.nonce(), address);
            enter(Step.TRYING);
            ask();
        }
    }

    /** Only what this pair has left there earlier may be overwritten. */
    private @Nullable String objectionTo(@Nullable Roles found, @Nullable Mark own) {
        long epoch = next.epoch() - 1;
        if (found == null) {
            return null;
        }
        if (found.volumeId() != next.volumeId()) {
            return "the new arbiter knows another volume by this name";
        }
        if (found.epoch() > epoch) {
            return "the new arbiter holds a newer record of this volume (epoch %d, and the pair is in %d)"
                    .formatted(found.epoch(), epoch);
        }
        // A failed move may have left an equal record here, but with a nonce that this disk never took.
        boolean listsThisDisk = own == null || own.nonce() == machine.listingFile.nonce();
        return listsThisDisk
                        && found.epoch() == epoch
                        && next.primary().equals(found.primary())
                        && found.backup() != null
                ? "the new arbiter holds the present record, so it is the present arbiter or a copy of it; "
                        + "for a new name, change --arbiter and restart one node after the other"
                : null;
    }

    private void retryOrAbandon(String reason) {
        asking = false;
        nextAskNanos = machine.now() + PAUSE_NANOS;
        if (machine.now() - startedAtNanos > RETRYING_NANOS) {
            abandon(reason);
        }
    }
}
