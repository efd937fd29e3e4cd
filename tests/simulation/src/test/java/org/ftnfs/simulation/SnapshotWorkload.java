package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Kind;

/** An operator who takes, restores and deletes snapshots, and makes clones and holes, while the clients work. */
final class SnapshotWorkload {
    static final List<String> EVENTS = List.of(
            "TAKE_SNAPSHOT got OK",
            "DELETE_SNAPSHOT got OK",
            "RESTORE_VOLUME got OK",
            "CLONE got OK",
            "CLONE_FROM_SNAPSHOT got OK",
            "CLONE_RANGE got OK",
            "PUNCH got OK",
            Administrator.INTERRUPTED_RESTORE,
            Administrator.INTERRUPTED_DELETION,
            Console.REPEATED);

    /** A snapshot preserves every doubt about the order of operations, so none is taken while there are many. */
    private static final int MAX_EXPLANATIONS = 12;

    private final World world;
    private final Clients clients;
    private final Workload workload;
    private final Administrator administrator;
    private final SnapshotReader reader;
    private final long longestPause;
    private final int mostSnapshots;
    private final double restoreShare;

    /** Holds the snapshots that probably exist. */
    private final List<Integer> kept = new ArrayList<>();

    SnapshotWorkload(World world, Clients clients, Workload workload, Administrator administrator) {
        this.world = world;
        this.clients = clients;
        this.workload = workload;
        this.administrator = administrator;
        reader = new SnapshotReader(world, clients, workload);
        longestPause = world.between(100 * World.MILLIS, 800 * World.MILLIS);
        mostSnapshots = (int) world.between(1, 7);
        restoreShare = world.chance(0.4) ? 0 : 0.2;
    }

    void start() {
        reader.poll();
        poll();
    }

    private void poll() {
        if (workload.isStopped()) {
            return;
        }
        if (!administrator.console.isBusy() && clients.history.explanations() <= MAX_EXPLANATIONS) {
            act();
        } else if (!administrator.console.isBusy() && !kept.isEmpty()) {
            delete();
        }
        world.after(world.between(20 * World.MILLIS, longestPause), this::poll);
    }

    private void act() {
        // A client repeats an unstable write if its COMMIT fails, which would bring back what a restore has undone.
        workload.avoidsUnstableWrites =
                !kept.isEmpty() && (workload.avoidsUnstableWrites || world.chance(restoreShare));
        if (workload.avoidsUnstableWrites) {
            if (!clients.history.awaits(step -> step instanceof Operation op && op.kind() == Kind.UNSTABLE_WRITE)) {
                restore();
            }
        } else if (!workload.files().isEmpty() && world.chance(0.5)) {
            administrator.perform(world.chance(0.6) ? someClone() : somePunch(), status -> {});
        } else if (kept.size() >= mostSnapshots || (!kept.isEmpty() && world.chance(0.25))) {
            delete();
        } else {
            take(new Request.Take(clients.nextId()));
        }
    }

    private void delete() {
        int snapshot = kept.remove(world.random.nextInt(kept.size()));
        workload.avoidsUnstableWrites = false;
        administrator.perform(new Request.Delete(clients.nextId(), snapshot), status -> {});
    }

    private void restore() {
        take(new Request.Revert(clients.nextId(), world.pick(kept), ""));
    }

    private void take(Request request) {
        reader.expect(request.id());
        administrator.perform(request, status -> {
            workload.avoidsUnstableWrites = false;
            if (status == NfsStatus.OK) {
                kept.add(request.id());
            }
        });
    }

    private Request someClone() {
        int source = world.pick(workload.files());
        int target = world.pick(workload.files());
        int snapshot = !kept.isEmpty() && (source == target || world.chance(0.3)) ? world.pick(kept) : Operation.LIVE;
        if (source == target && snapshot == Operation.LIVE) {
            return somePunch();
        }
        return world.chance(0.5)
                ? new Request.Clone(clients.nextId(), snapshot, source, target)
                : new Request.CloneRange(
                        clients.nextId(), snapshot, source, target, (int) world.between(1, 30) - 1, (int)
                                world.between(5, 120));
    }

    private Request somePunch() {
        return new Request.Punch(clients.nextId(), world.pick(workload.files()), (int) world.between(1, 80) - 1, (int)
                world.between(1, 100));
    }
}
