package org.ftnfs.server.volume;

import java.util.List;
import java.util.Optional;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Standing;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.call.Dispatcher;
import org.ftnfs.server.monitor.CallMeter;
import org.ftnfs.server.monitor.Reading;
import org.ftnfs.server.monitor.RoleHistory;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.monitor.SpaceWatch;
import org.ftnfs.server.monitor.UnflushedAge;

/** Puts together what a volume tells its operators. It only reads, and no decision of the volume depends on it. */
final class StatusReporter {
    private static final int TICKS_PER_LOOK_AT_SPACE = 50;

    final RoleHistory roleHistory = new RoleHistory();

    private final String volumeName;
    private final Store store;
    private final Replica replica;
    private final Dispatcher dispatcher;
    private final CallMeter meter;
    private final UnflushedAge unflushedAge = new UnflushedAge();
    private final SpaceWatch spaceWatch = new SpaceWatch();
    private long ticks;

    StatusReporter(String volumeName, Store store, Replica replica, Dispatcher dispatcher, CallMeter meter) {
        this.volumeName = volumeName;
        this.store = store;
        this.replica = replica;
        this.dispatcher = dispatcher;
        this.meter = meter;
    }

    void tick() {
        long now = meter.now();
        unflushedAge.observe(store.position().sequence(), store.checkpointedSequence(), now);
        if (++ticks % TICKS_PER_LOOK_AT_SPACE == 0 && knowsSpace()) {
            spaceWatch.observe(Superblock.usedBytes(store), freeBytes(), now);
        }
    }

    Optional<Section> spaceSection() {
        return knowsSpace() ? SpaceWatch.report(Superblock.usedBytes(store), freeBytes()) : Optional.empty();
    }

    NodeStatus status() {
        Standing standing = replica.standing();
        return new NodeStatus(
                NodeStatus.Role.valueOf(standing.part().name()),
                standing.isProtected(),
                standing.epoch(),
                volumeName,
                store.position().sequence(),
                standing.detail(),
                store.unflushedBytes(),
                Superblock.usedBytes(store),
                freeBytes(),
                dispatcher.openConnections(),
                standing.isReplicated(),
                standing.refusal());
    }

    Reading reading(List<Section> sections) {
        NodeStatus status = status();
        // What a joiner writes counts as a checkpoint only at the end of its fill.
        boolean joining = status.role() == NodeStatus.Role.JOINING;
        return new Reading(
                status,
                replica.outlook(),
                joining ? 0 : unflushedAge.nanos(meter.now()),
                meter.counts(),
                dispatcher.hosts(),
                roleHistory.list(),
                sections);
    }

    private boolean knowsSpace() {
        Standing.Part part = replica.standing().part();
        return part == Standing.Part.PRIMARY || part == Standing.Part.BACKUP;
    }

    private long freeBytes() {
        return Math.max(0, replica.space().spareBytes());
    }
}
