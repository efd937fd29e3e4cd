package org.ftnfs.simulation;

import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.ftnfs.containerfs.store.LossException;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.HeapSharedMemory;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Identity;
import org.ftnfs.replication.Member;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.volume.Label;

/** A host with its disk, its shared memory and its network paths. All of these outlive a server process. */
final class Machine {
    final Cluster cluster;
    final Wire toPeer;
    final Wire toWitness;
    final Wire fromWitness;
    final HeapSharedMemory memory;

    /** On this machine each of these addresses leads to another witness. */
    final Map<String, String> aliases = new HashMap<>();

    String arbiterFlag;
    MemoryDisk disk;
    long diskStalledUntil;
    boolean refusesToStart;

    /** The process is null while the server is down. */
    ServerProcess process;

    private final World world;
    private final String name;

    /** This process was killed, and only the memory log holds its last changes. It is null if there is none. */
    private Member inMemoryLog;

    Machine(Cluster cluster, String name) {
        this.cluster = cluster;
        this.name = name;
        world = cluster.world;
        arbiterFlag = cluster.witness.name;
        toPeer = new Wire(world);
        toWitness = new Wire(world);
        fromWitness = new Wire(world);
        memory = new HeapSharedMemory(
                world.random.split(), cluster.settings.memoryLog() ? (int) world.between(1, 4 << 20) : 0);
        replaceDisk();
    }

    void replaceDisk() {
        refusesToStart = false;
        disk = new MemoryDisk(world.random.split());
    }

    /** The memory log of the old directory may be left behind. */
    void exchangeDisk(MemoryDisk next) {
        if (world.chance(0.5)) {
            kill();
        } else {
            cutPower();
        }
        inMemoryLog = null;
        cluster.onDiskRemoved(disk);
        disk = next;
        refusesToStart = false;
        disk.failAfter(Long.MAX_VALUE);
        disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, 0);
    }

    /** Returns zero for a blank disk. */
    long nodeId() {
        try {
            return disk.label() == null
                    ? 0
                    : Label.parse(disk.label()).identity().nodeId();
        } catch (IOException e) {
            throw new AssertionError(e);
        }
    }

    boolean is(NodeStatus.Role role) {
        return process != null && !process.leaving && process.volume.status().role() == role;
    }

    void start() {
        if (process != null || refusesToStart) {
            return;
        }
        world.note(this, "starts");
        try {
            if (disk.label() == null) {
                disk.writeLabel(new Label("default", newIdentity()).text());
            }
            process = new ServerProcess(this, Label.parse(disk.label()));
            inMemoryLog = null;
            process.start();
        } catch (LossException e) {
            if (!cluster.lineage.mayBeDamaged(disk)) {
                throw new AssertionError("a sound disk was refused", e);
            }
            world.count("a start was refused for a lost tail");
            refusesToStart = true;
        } catch (IOException e) {
            requirePlanted(e);
            world.count("crash during recovery");
            if (world.chance(0.5)) {
                cutPower();
            } else {
                disk.failAfter(Long.MAX_VALUE);
            }
            start();
        }
    }

    void kill() {
        ServerProcess ending = end("is killed", true);
        if (ending != null && cluster.settings.memoryLog()) {
            inMemoryLog = ending.member;
        } else if (ending != null) {
            cluster.onMemoryLost(ending.member);
        }
    }

    void cutPower() {
        ServerProcess ending = end("loses its power", false);
        inMemoryLog = ending == null ? inMemoryLog : ending.member;
        loseMemoryLog();
        disk.crash();
    }

    void loseMemoryLog() {
        memory.clear();
        if (inMemoryLog != null) {
            cluster.onMemoryLost(inMemoryLog);
        }
        inMemoryLog = null;
    }

    /** Ends a node whose disk has hung for too long. The node must have said that nothing depends on its memory. */
    void retire() {
        Store store = process.volume.store();
        if (store.durableSequence() < store.position().sequence()) {
            cluster.onRetired(process.member);
        }
        process.volume.leave();
        end("retires", true);
        memory.clear();
        disk.crash();
    }

    /** Begins an orderly stop, as SIGTERM does. */
    void stop() {
        ServerProcess stopping = process;
        if (stopping != null && !stopping.leaving) {
            stopping.leaving = true;
            stopping.run(() -> {
                cluster.lineage.onLeave(stopping);
                stopping.volume.stop(() -> end("has stopped", true));
            });
        }
    }

    /** A failure that was planted stands for a failed sync, or for a crash in the middle of a job. */
    void onDiskFailure(IOException failure) {
        requirePlanted(failure);
        if (world.chance(0.5)) {
            world.count("failed sync");
            process.volume.leave();
            kill();
        } else {
            world.count("crash within a disk job");
        }
        cutPower();
    }

    private static void requirePlanted(IOException failure) {
        if (!failure.getMessage().equals(MemoryDisk.PLANTED_FAILURE)) {
            throw new AssertionError("a sound disk was not usable", failure);
        }
    }

    private Identity newIdentity() {
        long nodeId = world.random.nextLong() | 1;
        return cluster.settings.single()
                ? new Identity(nodeId, nodeId, Identity.Membership.SINGLE)
                : new Identity(nodeId, 0, Identity.Membership.BLANK);
    }

    private ServerProcess end(String how, boolean resets) {
        ServerProcess ending = process;
        if (ending != null) {
            world.note(this, how);
            process = null;
            ending.end(resets);
            cluster.lineage.onEnd(ending);
        }
        return ending;
    }

    @Override
    public String toString() {
        return name;
    }
}
