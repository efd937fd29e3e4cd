package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import java.util.Objects;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds the node's current role, passes ticks and messages to it, and makes each change of role. It also keeps what
 * must outlive a role, such as the lease that the node has granted.
 *
 * <pre>
 * start    -&gt; Waiting   (a single server starts as Primary)
 * Waiting  -&gt; Claiming  if its {@link Verdict} allows it, or an operator promotes it
 * Waiting  -&gt; Backup    if a primary that is listed alone invites it
 * Backup   -&gt; Claiming  if it is listed and has lost the primary
 * Primary  -&gt; Claiming  if it has lost a listed backup
 * Claiming -&gt; Primary   if it wins the compare-and-set
 * any role -&gt; Waiting   if it can go on no further
 * </pre>
 */
final class RoleMachine {
    // Operators know these lines by the name of the public class.
    private static final Logger LOG = LoggerFactory.getLogger(Replica.class);
    private static final long MAX_HEARTBEAT_NANOS = 50_000_000;

    /** This is far above what a checkpoint is sized to take, and below the time that a switchover prepares for. */
    private static final long STALLED_NANOS = 3_000_000_000L;

    final Member self;
    final ReplicatedState state;
    final Peer peer;
    final PendingQuestions questions;
    final ListingFile listingFile;
    final GrantedLease grantedLease;
    final Recovery recovery;

    /** This is null unless the node has a witness or etcd. */
    final @Nullable ArbiterPlace place;

    final long timeoutNanos;

    /** This is also the shortest lease, since a takeover from a dead process has to wait for both. */
    final long refusalTimeoutNanos;

    final long heartbeatNanos;
    final boolean journalsAlways;

    // The server sets these four through the Replica, whose setters explain them.
    boolean prepared;
    boolean portIsBlocked;
    boolean retiring;
    boolean serviceIsDead;

    // These two are only shown to operators.
    Arbiter.@Nullable Answer lastArbiterAnswer;
    long fillBytes;

    private final Replica.@Nullable Pairing pairing;
    private final LongSupplier nanoClock;
    private final RandomGenerator random;
    private final Replica.Listener listener;
    private @Nullable ReplicaRole role;

    /** This stays true while a primary claims the next epoch, because the replies that it holds are still valid. */
    private boolean leading;

    /** This belongs to the present term, or else to the next. Replacing it ends it. */
    private Leadership leadership;

    RoleMachine(
            Member self,
            ReplicatedState state,
            Replica.@Nullable Pairing pairing,
            LongSupplier nanoClock,
            RandomGenerator random,
            Replica.Listener listener) {
        this.self = self;
        this.state = state;
        this.pairing = pairing;
        this.nanoClock = nanoClock;
        this.random = random;
        this.listener = listener;
        leadership = new TermLeadership(this, state);
        timeoutNanos = pairing == null ? 0 : pairing.failureTimeout().toNanos();
        refusalTimeoutNanos = timeoutNanos / 5;
        heartbeatNanos = Math.min(MAX_HEARTBEAT_NANOS, timeoutNanos / 16);
        journalsAlways = pairing != null && pairing.journalsAlways();
        peer = new Peer(nanoClock, timeoutNanos / 5);
        questions = new PendingQuestions(peer);
        listingFile = new ListingFile(state, nanoClock, random);
        grantedLease = new GrantedLease(nanoClock, timeoutNanos);
        recovery = new Recovery(state);
        place = pairing != null && pairing.arbiter() instanceof MovableArbiter movable
                ? new ArbiterPlace(this, movable)
                : null;
    }

    void start() {
        if (pairing == null) {
            state.keepChangesAfter(Long.MAX_VALUE);
            recovery.setLostChanges(state.hasSkippedChanges());
            becomePrimary(
                    new Roles(state.identity().volumeId(), state.epoch() + 1, self, null),
                    recovery.lostNothing() ? Claiming.Cause.NOTHING_LOST : Claiming.Cause.MEMORY_LOST,
                    "it has no peer");
        } else {
            if (place != null) {
                place.start();
            }
            role = new Waiting(this, 0);
            pairing.link().start(new LinkListener());
        }
    }

    void tick() {
        peer.tick();
        long limitNanos = role != null && role.isFilling() ? 10 * timeoutNanos : timeoutNanos;
        if (role != null && peer.isSilentFor(limitNanos)) {
            peer.close();
            role.onClose("nothing heard for " + limitNanos / 1_000_000 + " ms");
        }
        if (place != null) {
            place.poll();
        }
        poll();
    }

    void poll() {
        if (role != null) {
            role.poll();
            notifyProgress();
        }
    }

    void stop() {
        if (role != null) {
            peer.send(new Message.Leaving());
            peer.close();
            role.onExit();
            role = null;
        }
    }

    Leadership leadership() {
        return leadership;
    }

    /** Returns null before the start and after the stop. */
    @Nullable
    ReplicaRole role() {
        return role;
    }

    /** This is the one place where one role replaces another. */
    void become(ReplicaRole next, String reason) {
        if (role != null) {
            role.onExit();
        }
        role = next;
        serviceIsDead = false;
        if (!(next instanceof Claiming)) {
            Standing standing = next.standing();
            announce(standing.part().label(), standing.epoch(), reason);
        }
        next.onEnter();
    }

    /** The arbiter must hold {@code record}, which lists this node alone, unless the node is a single server. */
    void becomePrimary(Roles record, Claiming.Cause cause, String reason) {
        recovery.setPromoted(cause == Claiming.Cause.PROMOTED);
        become(new Primary(this, record), reason);
        leading = true;
        recovery.onCaughtUp();
        listener.onLead(record.epoch(), cause != Claiming.Cause.NOTHING_LOST);
        recovery.setLostChanges(false);
    }

    void becomeWaiting(String reason) {
        becomeWaiting(0, reason);
    }

    /**
     * Gives up the primary's role and its lease, so that the backup can claim at once. No reply can leave after the
     * message, because the role changes in the same step. The record still lists this node, so it holds off for a while
     * and then leads again if the backup has failed to.
     */
    void resign(String reason) {
        peer.send(new Message.Leaving());
        becomeWaiting(10 * timeoutNanos, reason);
    }

    private void becomeWaiting(long holdOffNanos, String reason) {
        peer.close();
        become(new Waiting(this, holdOffNanos), reason);
        if (leading) {
            leading = false;
            leadership = new TermLeadership(this, state);
            listener.onStepDown();
        }
    }

    void announce(String part, long epoch, String reason) {
        LOG.info("Now {} in epoch {}: {}", part, epoch, reason);
        listener.onRoleChange(part, epoch, reason);
    }

    void notifyProgress() {
        listener.onProgress();
    }

    long now() {
        return nanoClock.getAsLong();
    }

    /** The id is never zero, which stands for a blank disk. */
    long drawVolumeId() {
        return random.nextLong() | 1;
    }

    /** The key is even, and not zero. */
    long drawKey() {
        return (random.nextLong() | 2) & ~1;
    }

    /** Returns what this node may tell the other of its arbiter. */
    Moves moves() {
        return place == null ? Moves.NONE : listingFile.moves();
    }

    /**
     * Returns for how long the other node may be silent. If its machine refuses the link, its process has most likely
     * died, and it is given less time. Two nodes without an arbiter cannot afford to be wrong about that, since a
     * firewall that refuses for a moment would have them fence each other.
     */
    long allowedSilenceNanos() {
        boolean seemsDead = pairing != null && place != null && pairing.link().isRefused();
        return seemsDead ? refusalTimeoutNanos : timeoutNanos;
    }

    boolean hasPeer() {
        return pairing != null;
    }

    Arbiter arbiter() {
        return Objects.requireNonNull(pairing).arbiter();
    }

    /** Returns this disk's present mark. The arbiter ignores it unless it lists this process in the mark's epoch. */
    @Nullable
    Mark mark() {
        return mark(listingFile.listing().epoch(), listingFile.nonce());
    }

    /** Returns null if the disk has no nonce, or is being filled and so has no position. */
    @Nullable
    Mark mark(long epoch, long nonce) {
        return nonce == ListingFile.NO_NONCE || !state.isComplete()
                ? null
                : new Mark(self, epoch, nonce, state.durableSequence(), state.wallNanos());
    }

    /** Tells whether the last answer of the arbiter showed a listed disk without a mark. */
    boolean lacksMarks() {
        return lastArbiterAnswer instanceof Arbiter.Known known && !known.isFullyMarked();
    }

    /** Returns what would keep this node from going on alone right now. */
    Obstacle obstacle(@Nullable String arbiterFault) {
        if (state.stalledNanos() > STALLED_NANOS || listingFile.isStalledFor(STALLED_NANOS)) {
            return Obstacle.DISK;
        }
        if (arbiterFault != null) {
            return Obstacle.ARBITER;
        }
        return portIsBlocked ? Obstacle.PORT : Obstacle.NONE;
    }

    /** Ends the session in which the peer sent a message that the protocol does not allow at this point. */
    void rejectMessage(Message message) {
        breakSession("an unexpected " + message.getClass().getSimpleName());
    }

    private void breakSession(String what) {
        LOG.error("The other node sent {}", what);
        peer.close();
        Objects.requireNonNull(role).onClose("it sent " + what);
    }

    private final class LinkListener implements Link.Listener {
        @Override
        public void onOpen(Link.Session session) {
            peer.onOpen(session);
            if (role == null) {
                peer.close();
            } else {
                role.onOpen();
            }
        }

        @Override
        public void onMessage(ByteBuf bytes) {
            Message message;
            try {
                message = Message.decode(bytes);
            } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
                bytes.release();
                breakSession("a malformed message");
                return;
            }
            peer.onHeard();
            if (place != null) {
                place.onPeers(message.moves());
            }
            Objects.requireNonNull(role).onMessage(message);
            bytes.release();
            notifyProgress();
        }

        @Override
        public void onClose(String reason) {
            peer.onClosed();
            Objects.requireNonNull(role).onClose(reason);
        }
    }
}
