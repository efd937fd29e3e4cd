package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Consumer;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.DataOp;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.LockType;
import org.ftnfs.protocol.nfs4.NameOp;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Nfs4;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.Owner;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.StateResult;
import org.ftnfs.protocol.nfs4.Stateid;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * Two clients of NFSv4 that open one file and contend for a lock on it. The file loses its name in the call that makes
 * it, so it lives on their opens alone and stays out of the model of the tree.
 *
 * <p>Each stateid must stay good until its client ends it, the two must never hold the lock together, and a lock is
 * denied only if the other may have held it.
 */
final class LockContest {
    static final List<String> EVENTS = List.of(
            "a v4 lock was granted",
            "a v4 lock was denied",
            "a v4 lock was reclaimed",
            "a v4 open was reclaimed",
            "a removed file was gone after its last close",
            Session.ASKED_AGAIN + Status4.DELAY,
            Session.ASKED_AGAIN + Status4.GRACE,
            Session.ASKED_AGAIN + Status4.RETRY_UNCACHED_REP);

    private static final Bytes NAME = Bytes.of("contested");
    private static final Owner OWNER = new Owner(0, Bytes.of("owner"));

    private final World world;
    private final Clients clients;
    private final Workload workload;
    private final List<Rival> rivals;

    /** This is the file that was made last. */
    private FileHandle latest;

    LockContest(World world, Clients clients, Workload workload) {
        this.world = world;
        this.clients = clients;
        this.workload = workload;
        rivals = List.of(new Rival(), new Rival());
        rivals.forEach(Rival::poll);
    }

    /** Tells whether the workload has stopped, and the rivals have closed their files since. */
    boolean isOver() {
        return rivals.stream().allMatch(rival -> rival.open == null && !rival.isBusy());
    }

    private final class Rival {
        private final Session session = clients.add().useNfs4();
        private final long longestPause = world.between(100 * World.MILLIS, 500 * World.MILLIS);
        private boolean isCalling;
        private FileHandle file;
        private Stateid open;

        /** This is null unless the lock is granted and the client has not begun to give it up. */
        private Stateid lock;

        /** The server may count the client as a holder until then. */
        private long mayHoldUntil = -1;

        Rival() {
            session.onGivenUp = () -> isCalling = false;
            session.reclaimer = this::reclaim;
        }

        void poll() {
            if (!isBusy()) {
                act();
            }
            if (!workload.isStopped() || open != null || isBusy()) {
                world.after(world.between(10 * World.MILLIS, longestPause), this::poll);
            }
        }

        private boolean isBusy() {
            return isCalling || !session.isReady();
        }

        private void act() {
            if (open == null) {
                if (!workload.isStopped()) {
                    open();
                }
            } else if (workload.isStopped() || world.chance(0.1)) {
                release(new StateOp.Close(open), () -> open = null);
            } else if (world.chance(0.3)) {
                call(new DataOp.Read(lock == null ? open : lock, 0, 0), reply -> requireOk(reply));
            } else if (lock == null) {
                lock(false, () -> {});
            } else {
                release(new StateOp.LockU(lock, 0, Nfs4.TO_THE_END), () -> {});
            }
        }

        private void open() {
            if (latest == null) {
                create();
                return;
            }
            file = latest;
            Stateid others = other().isBusy() || !file.equals(other().file) ? null : other().open;
            call(opening(StateOp.Claim.CURRENT_FILE), reply -> {
                if (reply.status() == Status4.STALE) {
                    assertThat(others != null && others.equals(other().open) && !other().isBusy())
                            .as("a file is gone while it is open")
                            .isFalse();
                    world.count("a removed file was gone after its last close");
                    latest = file.equals(latest) ? null : latest;
                } else {
                    onOpened(reply);
                }
            });
        }

        private void create() {
            Op root = Compounds.put(clients.codec.handleOf(Operation.ROOT));
            List<Op> ops = List.of(
                    root, Compounds.create(NAME, Fattr.EMPTY), new HandleOp.GetFh(), root, new NameOp.Remove(NAME));
            call(ops, reply -> {
                boolean isRefused = (reply.status() == Status4.NOSPC && clients.spaceWasShort)
                        || (reply.status() == Status4.DQUOT && clients.quotasWereSet);
                if (!isRefused) {
                    onOpened(reply);
                    file = reply.last(NameResult.GetFh.class).handle();
                    latest = file;
                }
            });
        }

        /** A seqid other than 1 would show an open that ran twice, or a close that was lost. */
        private void onOpened(CompoundReply reply) {
            requireOk(reply);
            open = reply.last(StateResult.Open.class).stateid();
            assertThat(open.seqid()).as("the seqid of a new open").isOne();
        }

        private void lock(boolean reclaim, Runnable then) {
            long askedAt = world.now();
            mayHoldUntil = Long.MAX_VALUE;
            call(new StateOp.Lock(LockType.WRITE, reclaim, 0, Nfs4.TO_THE_END, open, OWNER), reply -> {
                if (reply.status() == Status4.DENIED) {
                    assertThat(other().mayHoldUntil)
                            .as("a lock is denied that nobody holds")
                            .isGreaterThanOrEqualTo(askedAt);
                    world.count("a v4 lock was denied");
                    mayHoldUntil = world.now();
                } else {
                    requireOk(reply);
                    assertThat(other().lock != null && other().session.isReady() && file.equals(other().file))
                            .as("two clients hold one lock")
                            .isFalse();
                    world.count(reclaim ? "a v4 lock was reclaimed" : "a v4 lock was granted");
                    lock = reply.last(StateResult.NewStateid.class).stateid();
                }
                then.run();
            });
        }

        private void release(Op op, Runnable then) {
            lock = null;
            call(op, reply -> {
                requireOk(reply);
                mayHoldUntil = Math.min(mayHoldUntil, world.now());
                then.run();
            });
        }

        /** The volume may have gone back to before the file was made, and a client that has restarted has no right. */
        private void reclaim(Runnable then) {
            boolean held = lock != null;
            boolean wasOpen = open != null;
            lock = null;
            open = null;
            mayHoldUntil = Math.min(mayHoldUntil, world.now());
            if (!wasOpen) {
                then.run();
                return;
            }
            call(opening(StateOp.Claim.PREVIOUS), reply -> {
                if (reply.status() != Status4.STALE && reply.status() != Status4.NO_GRACE) {
                    onOpened(reply);
                    world.count("a v4 open was reclaimed");
                }
                if (open != null && held) {
                    lock(true, then);
                } else {
                    then.run();
                }
            });
        }

        private Rival other() {
            return rivals.get(1 - rivals.indexOf(this));
        }

        private void call(Op op, Consumer<CompoundReply> onReply) {
            call(List.of(Compounds.put(file), op), onReply);
        }

        private void call(List<Op> ops, Consumer<CompoundReply> onReply) {
            isCalling = true;
            session.call(ops, reply -> {
                isCalling = false;
                onReply.accept(reply);
            });
        }
    }

    private static Op opening(StateOp.Claim claim) {
        return new StateOp.Open(StateOp.Open.BOTH, 0, OWNER, null, claim);
    }

    private static void requireOk(CompoundReply reply) {
        assertThat(reply.status()).as("%s", reply).isEqualTo(Status4.OK);
    }
}
