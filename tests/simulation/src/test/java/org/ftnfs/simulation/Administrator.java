package org.ftnfs.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.function.Consumer;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Work;

/** Makes {@link Request requests} one at a time, and has each answer checked as part of the clients' history. */
final class Administrator {
    static final String INTERRUPTED_RESTORE = "a restore went on in a later term";
    static final String INTERRUPTED_DELETION = "a deletion went on in a later term";

    final Console console;

    private final Cluster cluster;
    private final World world;
    private final Clients clients;
    private final Nemesis nemesis;
    private int rollbacks;

    Administrator(Cluster cluster, Clients clients, Nemesis nemesis) {
        this.cluster = cluster;
        this.clients = clients;
        this.nemesis = nemesis;
        world = cluster.world;
        console = new Console(cluster);
        Runnable forClients = cluster.onBeyondPromise;
        cluster.onBeyondPromise = () -> {
            rollbacks++;
            console.giveUp();
            forClients.run();
        };
    }

    /** Counts the times that the faults have gone beyond the promise. */
    int rollbacks() {
        return rollbacks;
    }

    /**
     * The request enters the history only when a node first runs it. It cannot take effect sooner, and each operation
     * that overlaps a snapshot multiplies the states that the checker must keep.
     */
    void perform(Request request, Consumer<NfsStatus> onAnswer) {
        Runnable enter = () -> {
            if (!clients.history.awaits(request::equals)) {
                clients.history.onCall(request);
            }
        };
        send(request, enter, status -> {
            if (excuses(request, status)) {
                clients.history.onRefusal(request);
            } else {
                clients.history.onAnswer(request, status == NfsStatus.OK ? Answer.DONE : Answer.failure(status));
            }
            onAnswer.accept(status);
        });
    }

    /** Leaves the request out of the history. */
    void performUnchecked(Request request, Consumer<NfsStatus> onAnswer) {
        send(request, () -> {}, onAnswer);
    }

    private void send(Request request, Runnable afterEachRun, Consumer<NfsStatus> onAnswer) {
        world.note("operator", request);
        clients.snapshotsWereTaken |= request instanceof Request.Take;
        clients.wasRestored |= request instanceof Request.Revert;
        Work<NfsStatus> work = tx -> {
            NfsStatus status = request.run(tx, clients.codec);
            afterEachRun.run();
            return status;
        };
        console.run(work, (status, refusal) -> {
            assertThat(refusal == null || refusal.kind() == Refusal.Kind.NO_SPACE)
                    .as("%s was refused: %s", request, refusal)
                    .isTrue();
            NfsStatus given = refusal == null ? status : NfsStatus.NOSPC;
            world.note("operator", "#" + request.id() + " " + given);
            world.count(request.kind() + " got " + given);
            onAnswer.accept(given);
        });
        // The background work that follows is over so soon that a fault would seldom meet it by chance.
        if ((request instanceof Request.Revert || request instanceof Request.Delete) && world.chance(0.3)) {
            strikeDuringWork(world.now() + 200 * World.MILLIS);
        }
    }

    /** A deletion must work on a full volume. */
    boolean excuses(Request request, NfsStatus status) {
        return switch (status) {
            case NOSPC -> clients.spaceWasShort && !(request instanceof Request.Delete);
            case IO -> clients.bitsWereFlipped;
            case DQUOT ->
                clients.quotasWereSet && (request instanceof Request.Clone || request instanceof Request.CloneRange);
            case JUKEBOX -> clients.wasRestored;
            default -> false;
        };
    }

    /** Counts the work that a node finds unfinished when it begins to lead. */
    static void onTermBegun(World world, Store store) {
        if (Restore.isRunning(store)) {
            world.count(INTERRUPTED_RESTORE);
        }
        if (Snapshots.unfinishedDeletions(store) > 0) {
            world.count(INTERRUPTED_DELETION);
        }
    }

    private void strikeDuringWork(long deadline) {
        world.after(world.between(World.MILLIS, 10 * World.MILLIS), () -> {
            Machine primary = cluster.primary();
            if (primary != null
                    && primary.process
                            .volume
                            .term()
                            .filter(term -> Snapshots.hasWork(term.store()))
                            .isPresent()) {
                world.after(world.between(100 * World.MICROS, 30 * World.MILLIS), () -> nemesis.strike(primary));
            } else if (world.now() < deadline) {
                strikeDuringWork(deadline);
            }
        });
    }
}
