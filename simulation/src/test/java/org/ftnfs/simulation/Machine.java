package org.ftnfs.simulation;

import java.io.IOException;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.replication.Identity;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.volume.Label;

/** A host with its disk and its cables. */
final class Machine {
    final Cluster cluster;
    final Wire toPeer;
    final Wire toWitness;
    final Wire fromWitness;
    MemoryDisk disk;
    long diskStalledUntil;

    /** Null while the server is down. */
    Life life;

    private final World world;
    private final String name;

    Machine(Cluster cluster, String name) {
        this.cluster = cluster;
        this.name = name;
        world = cluster.world;
        toPeer = new Wire(world);
        toWitness = new Wire(world);
        fromWitness = new Wire(world);
        replaceDisk();
    }

    void replaceDisk() {
        disk = new MemoryDisk(world.random.split());
    }

    /** Zero for a blank disk. */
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
        return life != null && !life.leaving && life.volume.status().role() == role;
    }

    void start() {
        if (life != null) {
            return;
        }
        world.note(this, "starts");
        try {
            if (disk.label() == null) {
                disk.writeLabel(new Label("default", newIdentity()).text());
            }
            life = new Life(this, Label.parse(disk.label()));
            life.start();
        } catch (IOException e) {
            requirePlanted(e);
            world.count("crash during recovery");
            disk.crash();
            start();
        }
    }

    void kill() {
        end("is killed", true, false);
    }

    void cutPower() {
        end("loses its power", false, false);
        disk.crash();
    }

    /** As on SIGTERM. */
    void stop() {
        Life stopping = life;
        if (stopping != null && !stopping.leaving) {
            stopping.leaving = true;
            stopping.run(() -> stopping.volume.stop(() -> end("has stopped", true, true)));
        }
    }

    /** A failure that was planted stands for a failed sync, or for a crash in the middle of a job. */
    void onDiskFailure(IOException failure) {
        requirePlanted(failure);
        if (world.chance(0.5)) {
            world.count("failed sync");
            life.volume.leave();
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

    private void end(String how, boolean resets, boolean orderly) {
        Life ending = life;
        if (ending != null) {
            world.note(this, how);
            life = null;
            ending.end(resets);
            cluster.onEnd(ending, orderly);
        }
    }

    @Override
    public String toString() {
        return name;
    }
}
