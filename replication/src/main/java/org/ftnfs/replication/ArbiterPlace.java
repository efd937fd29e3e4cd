package org.ftnfs.replication;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides at which arbiter this node may claim. That outlives roles and restarts.
 *
 * <p>A node that has offered a move claims nowhere until the move is settled. It goes to the new arbiter when the other
 * node has, or when it has sealed the old one, and stays if the other node has claimed at the old one first.
 */
final class ArbiterPlace {
    private static final Logger LOG = LoggerFactory.getLogger(Replica.class);
    private static final long SEAL_PAUSE_NANOS = 100_000_000;
    private static final long PROBE_PAUSE_NANOS = 1_000_000_000;

    private final RoleMachine machine;
    private final ListingFile file;
    private final MovableArbiter arbiter;
    private MovableArbiter.@Nullable Client candidate;
    private String candidateAddress = "";
    private @Nullable Retirement retirement;
    private boolean sealing;

    /** This is the open move for which the old arbiter has been asked in vain. */
    private @Nullable Move unsettled;

    private long nextSealNanos;
    private long nextProbeNanos;
    private int writes;

    ArbiterPlace(RoleMachine machine, MovableArbiter arbiter) {
        this.machine = machine;
        this.arbiter = arbiter;
        file = machine.listingFile;
        nextSealNanos = machine.now();
        nextProbeNanos = nextSealNanos;
    }

    void start() {
        String address = file.moves().addressFor(arbiter.flag());
        file.onStartWith(arbiter.flag());
        arbiter.use(address, arbiter.connect(address));
        arbiter.setSuspended(isOpen());
        if (!address.equals(arbiter.flag())) {
            LOG.warn("The arbiter is at {}, and no longer at {}; correct --arbiter", address, arbiter.flag());
        }
    }

    void poll() {
        if (retirement != null) {
            retirement.poll();
        }
    }

    String address() {
        return arbiter.address();
    }

    boolean isOpen() {
        return file.moves().open() != null;
    }

    /** The other node acts on what this one says of its arbiter, so it must hear nothing that a crash could undo. */
    boolean isWriting() {
        return writes > 0;
    }

    /** Returns the attempt to seal the arbiter that this node left last, or null if that needs none. */
    @Nullable
    Retirement retirement() {
        return retirement;
    }

    /** Connects to an arbiter that the pair may move to, in place of any other such one. */
    Arbiter candidate(String address) {
        if (candidate != null && candidateAddress.equals(address)) {
            return candidate;
        }
        dropCandidate();
        if (retirement != null) {
            retirement.end();
        }
        candidateAddress = address;
        candidate = arbiter.connect(address);
        return candidate;
    }

    void dropCandidate() {
        if (candidate != null) {
            candidate.close();
            candidate = null;
        }
    }

    /** Stops this node from claiming. The move may be offered to the other node once that is durable. */
    void open(Move move, Runnable onDurable) {
        arbiter.setSuspended(true);
        file.saveMoves(file.moves().withOpen(move), counted(onDurable));
    }

    /** Tries to settle an open move without the other node. Only one of this seal and that node's claim can win. */
    void sealOldArbiter() {
        Move move = file.moves().open();
        if (move == null || sealing || isWriting() || machine.now() - nextSealNanos < 0) {
            return;
        }
        sealing = true;
        Roles seal = move.seal(machine.state.identity().volumeId());
        arbiter.client().propose(new Proposal(move.epoch() - 1, seal, List.of(), true), answer -> {
            if (move.equals(file.moves().open()) && machine.role() != null) {
                sealing = false;
                nextSealNanos = machine.now() + SEAL_PAUSE_NANOS;
                onSealAnswer(move, seal, answer instanceof Arbiter.Known known ? known.roles() : null);
            }
        });
    }

    /** The old arbiter would show a peer that serves from it, so no move is forced before that has been asked. */
    boolean isAskingOldArbiter() {
        Move move = file.moves().open();
        return move != null && !move.equals(unsettled);
    }

    /** An operator who promotes this node vouches that the other does not lead. Returns false if no move is open. */
    boolean forceOpenMove() {
        Move move = file.moves().forcedBy(arbiter.flag());
        if (move != null) {
            follow(move, () -> {});
        }
        return move != null;
    }

    /** An invitation has already passed {@link #onPeers}, so a move that is still open is one that its sender lacks. */
    void onInvited() {
        if (isOpen()) {
            giveUp();
        }
    }

    /** Takes up a move that the other node has made, and that this one has missed. */
    void onPeers(Moves theirs) {
        Move move = theirs.last();
        if (move.epoch() > file.moves().last().epoch()
                && Objects.requireNonNull(machine.role()).mayFollow(move)) {
            follow(move, () -> {});
        }
    }

    /**
     * A seal shows a move that this node has missed, but not where it led. The node ignores a flag that names an
     * earlier arbiter, yet the pair may have moved back there, so it reads that arbiter's record.
     */
    void onSealFound(Roles seal, Runnable onReturned) {
        String flag = arbiter.flag();
        if (!isMissed(seal) || flag.equals(address()) || !Move.fits(flag) || machine.now() - nextProbeNanos < 0) {
            return;
        }
        nextProbeNanos = machine.now() + PROBE_PAUSE_NANOS;
        Arbiter asked = candidate(flag);
        asked.read(Objects.requireNonNull(machine.role()).whileCurrentWith(answer -> {
            if (asked.equals(candidate)
                    && isMissed(seal)
                    && answer instanceof Arbiter.Known known
                    && continues(known, seal)) {
                returnToFlag(Objects.requireNonNull(known.roles()), seal);
                onReturned.run();
            }
        }));
    }

    /** Goes to the new arbiter at once. A claim there is safe, because it first syncs the note that holds the move. */
    void follow(Move move, Runnable onDurable) {
        if (move.epoch() <= file.moves().last().epoch()) {
            file.saveMoves(file.moves(), counted(onDurable));
            return;
        }
        MovableArbiter.Client old = arbiter.client();
        if (retirement != null) {
            retirement.end();
        }
        if (isOpen()) {
            retirement = new Retirement(machine, old, move);
        } else {
            retirement = null;
            old.close();
        }
        if (candidate != null && candidateAddress.equals(move.address())) {
            arbiter.use(move.address(), candidate);
            candidate = null;
        } else {
            dropCandidate();
            arbiter.use(move.address(), arbiter.connect(move.address()));
        }
        sealing = false;
        machine.lastArbiterAnswer = null;
        file.onMoved(move, arbiter.flag(), counted(onDurable));
        LOG.info("The arbiter is now {}, from epoch {} on", move.address(), move.epoch());
        Objects.requireNonNull(machine.role()).onMoved(move);
    }

    /** Only the listed process makes the move, because after a restart its disk may be an old copy. */
    private void returnToFlag(Roles found, Roles seal) {
        String flag = arbiter.flag();
        LOG.info("The pair has moved back to the arbiter {}", flag);
        if (machine.self.equals(found.backup())) {
            follow(Move.of(seal, flag), () -> {});
            return;
        }
        file.saveMoves(file.moves().returnedTo(flag), counted(() -> {}));
        arbiter.client().close();
        arbiter.use(flag, Objects.requireNonNull(candidate));
        candidate = null;
        machine.lastArbiterAnswer = null;
    }

    private boolean isMissed(Roles seal) {
        return !isOpen() && seal.epoch() > file.moves().last().epoch();
    }

    /** A move that failed leaves a record too, but that lists both nodes, and under another key than the seal's. */
    private boolean continues(Arbiter.Known known, Roles seal) {
        Roles found = known.roles();
        if (found == null || found.volumeId() != seal.volumeId() || Move.isSeal(found)) {
            return false;
        }
        Mark own = known.markOf(machine.self.nodeId());
        return found.backup() == null
                ? found.epoch() > seal.epoch()
                : own != null && own.nonce() == Move.of(seal, arbiter.flag()).nonceAfter(file.nonce());
    }

    /** A record that is missing or old shows nothing, since the arbiter may have been restored. */
    private void onSealAnswer(Move move, Roles seal, @Nullable Roles found) {
        if (found == null || found.volumeId() != seal.volumeId() || found.epoch() < move.epoch()) {
            unsettled = move;
            return;
        }
        // Only the move lists both nodes in its epoch, so such a record shows one arbiter with two names.
        if (found.equals(seal) || (found.epoch() == move.epoch() && found.backup() != null)) {
            follow(move, () -> {});
        } else {
            giveUp();
        }
    }

    private void giveUp() {
        Moves settled = file.moves().withOpen(null);
        String address = settled.addressFor(arbiter.flag());
        LOG.warn("The other node has gone on without the move of the arbiter, so this one uses {}", address);
        dropCandidate();
        sealing = false;
        file.saveMoves(settled.startedWith(arbiter.flag()), counted(() -> {}));
        arbiter.client().close();
        arbiter.use(address, arbiter.connect(address));
    }

    private Runnable counted(Runnable onDurable) {
        writes++;
        return () -> {
            writes--;
            onDurable.run();
        };
    }
}
