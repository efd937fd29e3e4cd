package org.ftnfs.simulation;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.server.volume.Term;

/** Causes faults at random, several at a time, and mends each after a while. Each run uses only some of the kinds. */
final class Nemesis {
    enum Fault {
        KILL,
        POWER_CUT,
        POWER_CUT_OF_BOTH,
        STOP,
        STOP_OF_BOTH,
        PAUSE,
        SWITCHOVER,
        PREPARED_SWITCHOVER,
        LINK_CUT,
        LINK_CUT_ONE_WAY,
        LINK_RESET,
        DELAY,
        ISOLATION,
        WITNESS_CUT_ONE_WAY,
        WITNESS_DOWN,
        LOST_REPLIES,
        FAILING_DISK,
        STALLED_DISK,
        FULL_DISK,
        REPLACED_DISK,
        FLIPPED_BIT,
        SCRUB,
        KILL_OF_BOTH,
        STALL_OF_BOTH,
        HUNG_DISKS,
        FULL_DISK_OF_BOTH,
        WITNESS_ONLY_READS,
        RESTORED_WITNESS,
        RESTORED_DISK,
        CLONED_DISK,
        CLONED_STOPPED_DISK,
        LOST_TAIL
    }

    /** The server keeps 27% of a small disk in reserve. */
    private static final long MIN_FULL_DISK_BYTES = 32 << 20;

    private final Cluster cluster;
    private final World world;
    private final Observer observer;
    private final Administrator administrator;
    private final List<Fault> kinds = new ArrayList<>();
    private final long longestGap;
    private boolean stopped;

    Nemesis(Cluster cluster, Observer observer, Administrator administrator) {
        this.administrator = administrator;
        this.cluster = cluster;
        this.observer = observer;
        world = cluster.world;
        longestGap = world.between(300 * World.MILLIS, 3 * World.SECONDS);
        for (Fault fault : Fault.values()) {
            if (world.chance(fault == Fault.FLIPPED_BIT ? 0.1 : 0.4)) {
                kinds.add(fault);
            }
        }
    }

    void start() {
        world.after(world.between(10 * World.MILLIS, longestGap), () -> {
            if (!stopped && !kinds.isEmpty()) {
                cluster.machines().stream().filter(unused -> world.chance(0.3)).forEach(Machine::start);
                if (kinds.contains(Fault.RESTORED_DISK)) {
                    administrator.takeImage(cluster.any());
                }
                strike(kinds.get(world.random.nextInt(kinds.size())), cluster.any());
                start();
            }
        });
    }

    /** Ends every fault. A node that is still stopping has to be started later. */
    void stop() {
        stopped = true;
        cluster.healNetwork();
        for (Machine machine : cluster.machines()) {
            machine.disk.failAfter(Long.MAX_VALUE);
            machine.disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, 0);
        }
    }

    private void strike(Fault fault, Machine machine) {
        if (cause(fault, machine)) {
            world.note("nemesis", fault + " at " + machine);
            world.count(fault.name());
        }
    }

    private boolean cause(Fault fault, Machine machine) {
        Life life = machine.life;
        if (life == null) {
            return false;
        }
        Machine other = cluster.other(machine);
        switch (fault) {
            case KILL -> down(machine, machine::kill);
            case POWER_CUT -> down(machine, machine::cutPower);
            case POWER_CUT_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::cutPower));
            case STOP -> down(machine, machine::stop);
            case STOP_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::stop));
            case PAUSE -> forAWhile(life::pause, life::resume);
            case SWITCHOVER -> {
                return life.isRunning() && life.volume.handOver().isEmpty();
            }
            case PREPARED_SWITCHOVER -> life.run(() -> life.volume.prepareHandOver(life.volume::handOver));
            case LINK_CUT -> cut(machine.toPeer, other.toPeer);
            case LINK_CUT_ONE_WAY -> cut(machine.toPeer);
            case LINK_RESET -> life.link.reset();
            case DELAY -> slowDown(world.chance(0.5) ? machine.toPeer : machine.toWitness);
            case ISOLATION -> cut(machine.toPeer, other.toPeer, machine.toWitness, machine.fromWitness);
            case WITNESS_CUT_ONE_WAY -> cut(world.chance(0.5) ? machine.toWitness : machine.fromWitness);
            case WITNESS_DOWN -> forAWhile(() -> cluster.witness.down = true, () -> cluster.witness.down = false);
            case LOST_REPLIES -> observer.users.forEach(user -> user.mount.loseReplies());
            case FAILING_DISK -> machine.disk.failAfter(world.random.nextInt(12));
            case STALLED_DISK -> machine.diskStalledUntil = world.now() + duration();
            case FULL_DISK -> fill(machine.disk);
            case REPLACED_DISK -> {
                return replaceDisk(machine);
            }
            case SCRUB -> life.run(() -> life.volume.term().ifPresent(Term::startScrub));
            case FLIPPED_BIT -> {
                return flipBit(machine.disk);
            }
            case KILL_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::kill));
            case STALL_OF_BOTH -> stallBoth();
            case HUNG_DISKS -> hang();
            case FULL_DISK_OF_BOTH -> cluster.machines().forEach(each -> fill(each.disk));
            case WITNESS_ONLY_READS ->
                forAWhile(() -> cluster.witness.readOnly = true, () -> cluster.witness.readOnly = false);
            case RESTORED_WITNESS, RESTORED_DISK, CLONED_DISK, CLONED_STOPPED_DISK, LOST_TAIL -> {
                return makeMistake(fault, machine);
            }
        }
        return true;
    }

    /** A mistake stays for longer than a node or a witness watches before it trusts what it has. */
    private boolean makeMistake(Fault fault, Machine machine) {
        world.after(duration() + duration() + duration(), administrator::undoMistakes);
        if (fault == Fault.CLONED_STOPPED_DISK) {
            machine.stop();
            world.after(200 * World.MILLIS, cluster.other(machine)::stop);
            world.after(400 * World.MILLIS, () -> {
                if (!stopped) {
                    administrator.copyPeersDisk(machine);
                }
                cluster.other(machine).start();
            });
            return true;
        }
        if (world.chance(0.5)) {
            Machine bystander = cluster.other(machine);
            if (cluster.machines().contains(bystander)) {
                down(bystander, world.chance(0.5) ? bystander::stop : bystander::kill);
            }
        }
        return switch (fault) {
            case RESTORED_WITNESS -> administrator.restoreSomeRecord();
            case RESTORED_DISK -> administrator.restoreSomeImage(machine);
            case LOST_TAIL -> administrator.loseTail(machine);
            default -> administrator.copyPeersDisk(machine);
        };
    }

    private long stallBoth() {
        long until = world.now() + duration();
        cluster.machines().forEach(each -> each.diskStalledUntil = until);
        return until;
    }

    /** Each node leaves as soon as it says that it may, and its machine is then restarted. */
    private void hang() {
        long until = stallBoth();
        Machine luckier = cluster.any();
        luckier.diskStalledUntil = world.between(world.now(), until);
        for (Machine machine : cluster.machines()) {
            if (machine.life != null) {
                retireWhileStalled(machine.life);
            }
        }
    }

    private void retireWhileStalled(Life life) {
        life.after(20 * World.MILLIS, () -> {
            boolean hangs = world.now() < life.machine.diskStalledUntil && !life.leaving;
            life.volume.setRetiring(hangs);
            if (hangs && life.volume.isDispensable()) {
                world.count("a hung node retired");
                down(life.machine, life.machine::retire);
            } else if (hangs) {
                retireWhileStalled(life);
            }
        });
    }

    private long duration() {
        return world.between(10 * World.MILLIS, 3 * World.SECONDS);
    }

    private void forAWhile(Runnable begin, Runnable end) {
        begin.run();
        world.after(duration(), end);
    }

    private void down(Machine machine, Runnable how) {
        forAWhile(how, () -> {
            if (machine.life == null && !stopped && world.chance(0.2)) {
                machine.disk.failAfter(world.random.nextInt(4));
            }
            machine.start();
        });
    }

    private void cut(Wire... wires) {
        forAWhile(() -> List.of(wires).forEach(Wire::cut), () -> List.of(wires).forEach(Wire::heal));
    }

    private void slowDown(Wire wire) {
        forAWhile(() -> wire.slowDown(world.between(5 * World.MILLIS, World.SECONDS)), wire::heal);
    }

    /** Another program takes all of the disk but the server's reserve and a little more. */
    private void fill(MemoryDisk disk) {
        observer.spaceWasShort = true;
        long used = disk.bytesIn(Disk.Area.SEGMENTS) + disk.bytesIn(Disk.Area.JOURNAL);
        long capacity = (used + world.between(1 << 10, 1 << 20)) * 100 / 73;
        long foreign = Math.max(0, MIN_FULL_DISK_BYTES - capacity);
        forAWhile(
                () -> disk.setCapacity(capacity + foreign, foreign * 73 / 100),
                () -> disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, 0));
    }

    /** Never the only disk that holds the volume. */
    private boolean replaceDisk(Machine machine) {
        boolean dispensable = cluster.holdsListedDisk(cluster.other(machine)) && !cluster.witness.isOld();
        if (dispensable) {
            down(machine, machine::cutPower);
            cluster.onDiskRemoved(machine.disk);
            machine.replaceDisk();
        }
        return dispensable;
    }

    private boolean flipBit(MemoryDisk disk) {
        List<Long> segments = disk.list(Disk.Area.SEGMENTS);
        if (segments.isEmpty()) {
            return false;
        }
        observer.bitsWereFlipped = true;
        try {
            disk.flipBit(
                    Disk.Area.SEGMENTS,
                    segments.get(world.random.nextInt(segments.size())),
                    world.random.nextInt(40 << 10));
        } catch (IOException e) {
            throw new AssertionError(e);
        }
        return true;
    }
}
