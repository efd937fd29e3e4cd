package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.simulation.Operation.Entry;
import org.ftnfs.simulation.Operation.Kind;

/** A client that wanders through the snapshots by way of {@code .snapshot}, also through those that were deleted. */
final class SnapshotReader {
    static final List<String> EVENTS = List.of(
            "a snapshot's READ got OK",
            "a snapshot's LIST got OK",
            "a snapshot's GET_ACL got OK",
            "a snapshot's READLINK got OK",
            "a snapshot's LOOKUP got NOENT",
            "a snapshot's READ got STALE");

    private final World world;
    private final Clients clients;
    private final Workload workload;
    private final Client client;
    private final long longestPause;

    /** Holds the snapshots that may exist, and for each the objects whose handles are known in it. */
    private final Map<Integer, List<Integer>> objects = new HashMap<>();

    private final List<Integer> snapshots = new ArrayList<>();
    private final Map<Integer, Answer.Stat> stats = new HashMap<>();

    SnapshotReader(World world, Clients clients, Workload workload) {
        this.world = world;
        this.clients = clients;
        this.workload = workload;
        client = clients.add();
        longestPause = world.between(30 * World.MILLIS, 200 * World.MILLIS);
    }

    static Operation entrance(Clients clients, int snapshot) {
        return clients.onEntry(Kind.LOOKUP, new Entry(Operation.SNAPSHOTS, VolumeState.nameOf(snapshot)))
                .in(snapshot);
    }

    /** Call this before the snapshot is asked for, so that the reader can catch it appearing too early. */
    void expect(int snapshot) {
        snapshots.add(snapshot);
        objects.put(snapshot, new ArrayList<>());
    }

    void poll() {
        if (workload.isStopped()) {
            return;
        }
        if (!client.isBusy() && !snapshots.isEmpty()) {
            Operation op = next(world.pick(snapshots));
            client.perform(op, answer -> learn(op, answer));
        }
        world.after(world.between(World.MILLIS, longestPause), this::poll);
    }

    private Operation next(int snapshot) {
        List<Integer> known = objects.get(snapshot);
        if (world.chance(0.05)) {
            return clients.onObject(Kind.LIST, Operation.SNAPSHOTS);
        } else if (known.isEmpty()) {
            return entrance(clients, snapshot);
        }
        int object = world.pick(known);
        Answer.Stat stat = stats.get(object);
        Operation op;
        if (stat == null) {
            op = clients.onObject(Kind.GETATTR, object);
        } else if (stat.type() == FileType.SYMLINK) {
            op = clients.onObject(Kind.READLINK, object);
        } else if (stat.type() == FileType.REGULAR) {
            int cell = world.random.nextInt(1 + (int) (stat.size() / Operation.CELL_BYTES));
            op = clients.onFile(world.chance(0.2) ? Kind.GET_ACL : Kind.READ, object, cell, Operation.MAX_CELLS);
        } else if (known.size() == 1 || world.chance(0.5)) {
            op = clients.onObject(Kind.LIST, object);
        } else {
            op = clients.onEntry(Kind.LOOKUP, new Entry(object, world.pick(workload.names())));
        }
        return op.in(snapshot);
    }

    private void learn(Operation op, Answer answer) {
        if (op.snapshot() == Operation.LIVE) {
            return;
        }
        world.count("a snapshot's " + op.kind() + " got " + answer.status());
        List<Integer> known = objects.get(op.snapshot());
        if (answer.status() == NfsStatus.STALE || (known.isEmpty() && answer.status() == NfsStatus.NOENT)) {
            // A snapshot that is gone is tried a few more times, in case it comes back.
            if (world.chance(0.5) && (!known.isEmpty() || op.snapshot() != snapshots.get(snapshots.size() - 1))) {
                snapshots.remove((Integer) op.snapshot());
            }
        } else if (answer.isOk() && (op.kind() == Kind.LOOKUP || op.kind() == Kind.GETATTR)) {
            stats.put(answer.stat().id(), answer.stat());
            add(known, answer.stat().id());
        } else if (answer.isOk() && op.kind() == Kind.LIST) {
            ((Map<?, ?>) answer.details().get(0)).values().forEach(child -> add(known, (Integer) child));
        }
    }

    private static void add(List<Integer> known, int object) {
        if (!known.contains(object)) {
            known.add(object);
        }
    }
}
