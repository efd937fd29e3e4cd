package org.ftnfs.simulation;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.MemoryDisk;
import org.ftnfs.server.volume.Term;

/** Causes faults at random, several at a time, and ends each after a while. Each run uses only some of the kinds. */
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
        LOST_TAIL,
        MOVED_ARBITER,
        REPLACED_ARBITER
    }

    /** The server keeps 27% of a small disk in reserve. */
    private static final long MIN_FULL_DISK_BYTES = 32 << 20;

    private static final List<Fault> AIMED_AT_MOVES = List.of(
            Fault.KILL,
            Fault.POWER_CUT,
            Fault.KILL_OF_BOTH,
            Fault.LINK_CUT,
            Fault.LINK_CUT_ONE_WAY,
            Fault.LINK_RESET,
            Fault.PAUSE,
            Fault.STALLED_DISK);

    private final Cluster cluster;
    private final World world;
    private final Clients clients;
    private final Operator operator;
    private final List<Fault> kinds = new ArrayList<>();
    private final long longestGap;
    private boolean stopped;

    Nemesis(Cluster cluster, Clients clients, Operator operator) {
        this.operator = operator;
        this.cluster = cluster;
        this.clients = clients;
        world = cluster.world;
        longestGap = world.between(300 * World.MILLIS, 3 * World.SECONDS);
        for (Fault fault : Fault.values()) {
            if (world.chance(fault == Fault.FLIPPED_BIT ? 0.1 : 0.4)) {
                kinds.add(fault);
            }
        }
    }

    void start() {
        stopped = false;
        strikeLater();
    }

    /** Causes one more fault of the run's kinds, unless the faults have ended. */
    void strike(Machine machine) {
        if (!stopped && !kinds.isEmpty()) {
            inject(world.pick(kinds), machine);
        }
    }

    private void strikeLater() {
        world.after(world.between(10 * World.MILLIS, longestGap), () -> {
            if (!stopped && !kinds.isEmpty()) {
                cluster.machines().stream().filter(unused -> world.chance(0.3)).forEach(Machine::start);
                if (kinds.contains(Fault.RESTORED_DISK)) {
                    operator.takeImage(cluster.any());
                }
                strike(cluster.any());
                strikeLater();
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

    private void inject(Fault fault, Machine machine) {
        if (cause(fault, machine)) {
            world.note("nemesis", fault + " at " + machine);
            world.count(fault.name());
        }
    }

    private boolean cause(Fault fault, Machine machine) {
        ServerProcess process = machine.process;
        if (process == null) {
            return false;
        }
        Machine other = cluster.other(machine);
        SimulatedWitness witness = cluster.witness;
        switch (fault) {
            case KILL -> down(machine, machine::kill);
            case POWER_CUT -> down(machine, machine::cutPower);
            case POWER_CUT_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::cutPower));
            case STOP -> down(machine, machine::stop);
            case STOP_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::stop));
            case PAUSE -> forAWhile(process::pause, process::resume);
            case SWITCHOVER -> {
                return process.isRunning() && process.volume.handOver().isEmpty();
            }
            case PREPARED_SWITCHOVER -> process.run(() -> process.volume.prepareHandOver(process.volume::handOver));
            case LINK_CUT -> cut(machine.toPeer, other.toPeer);
            case LINK_CUT_ONE_WAY -> cut(machine.toPeer);
            case LINK_RESET -> process.link.reset();
            case DELAY -> slowDown(world.chance(0.5) ? machine.toPeer : machine.toWitness);
            case ISOLATION -> cut(machine.toPeer, other.toPeer, machine.toWitness, machine.fromWitness);
            case WITNESS_CUT_ONE_WAY -> cut(world.chance(0.5) ? machine.toWitness : machine.fromWitness);
            case WITNESS_DOWN -> forAWhile(() -> witness.down = true, () -> witness.down = false);
            case LOST_REPLIES -> clients.all.forEach(client -> client.mount.loseReplies());
            case FAILING_DISK -> machine.disk.failAfter(world.random.nextInt(12));
            case STALLED_DISK -> machine.diskStalledUntil = world.now() + duration();
            case FULL_DISK -> fill(machine.disk);
            case REPLACED_DISK -> {
                return replaceDisk(machine);
            }
            case SCRUB -> process.run(() -> process.volume.term().ifPresent(Term::startScrub));
            case FLIPPED_BIT -> {
                return flipBit(machine.disk);
            }
            case KILL_OF_BOTH -> cluster.machines().forEach(each -> down(each, each::kill));
            case STALL_OF_BOTH -> stallBoth();
            case HUNG_DISKS -> hang();
            case FULL_DISK_OF_BOTH -> cluster.machines().forEach(each -> fill(each.disk));
            case WITNESS_ONLY_READS -> forAWhile(() -> witness.readOnly = true, () -> witness.readOnly = false);
            case MOVED_ARBITER, REPLACED_ARBITER -> {
                return moveArbiter(fault == Fault.REPLACED_ARBITER);
            }
            case RESTORED_WITNESS, RESTORED_DISK, CLONED_DISK, CLONED_STOPPED_DISK, LOST_TAIL -> {
                return makeMistake(fault, machine);
            }
        }
        return true;
    }

    /** A mistake stays for longer than a node or a witness watches before it trusts what it has. */
    private boolean makeMistake(Fault fault, Machine machine) {
        world.after(duration() + duration() + duration(), operator::undoMistakes);
        if (fault == Fault.CLONED_STOPPED_DISK) {
            machine.stop();
            world.after(200 * World.MILLIS, cluster.other(machine)::stop);
            world.after(400 * World.MILLIS, () -> {
                if (!stopped) {
                    operator.copyPeersDisk(machine);
                }
                cluster.other(machine).start();
            });
            return true;
        }
        if (world.chance(0.5)) {
            Machine peer = cluster.other(machine);
            if (cluster.machines().contains(peer)) {
                down(peer, world.chance(0.5) ? peer::stop : peer::kill);
            }
        }
        return switch (fault) {
            case RESTORED_WITNESS -> operator.restoreSomeRecord();
            case RESTORED_DISK -> operator.restoreSomeImage(machine);
            case LOST_TAIL -> operator.loseTail(machine);
            default -> operator.copyPeersDisk(machine);
        };
    }

    /** A move takes so little time that a random fault would seldom meet it, so most get one aimed at them. */
    private boolean moveArbiter(boolean oldOneIsDead) {
        Machine primary = cluster.primary();
        SimulatedWitness old = cluster.witness;
        if (primary == null
                || !primary.process.isRunning()
                || !cluster.witnesses.move(primary.process, world.pick(cluster.witnesses.others()), unused -> {})) {
            return false;
        }
        if (oldOneIsDead) {
            old.down = true;
            world.after(world.between(World.SECONDS, 8 * World.SECONDS), () -> old.down = false);
        }
        for (int faults = world.random.nextInt(3); faults > 0; faults--) {
            Fault fault = world.pick(AIMED_AT_MOVES);
            world.after(world.between(2 * World.MILLIS, 80 * World.MILLIS), () -> {
                if (!stopped) {
                    inject(fault, cluster.any());
                }
            });
        }
        return true;
    }

    private long stallBoth() {
        long until = world.now() + duration();
        cluster.machines().forEach(each -> each.diskStalledUntil = until);
        return until;
    }

    /** Each node leaves as soon as it says that it may, and its machine is then restarted. */
    private void hang() {
        long until = stallBoth();
        Machine recoversSooner = cluster.any();
        recoversSooner.diskStalledUntil = world.between(world.now(), until);
        for (Machine machine : cluster.machines()) {
            if (machine.process != null) {
                retireWhileStalled(machine.process);
            }
        }
    }

    private void retireWhileStalled(ServerProcess process) {
        process.after(20 * World.MILLIS, () -> {
            boolean hangs = world.now() < process.machine.diskStalledUntil && !process.leaving;
            process.volume.setRetiring(hangs);
            if (hangs && process.volume.isDispensable()) {
                world.count("a hung node retired");
                down(process.machine, process.machine::retire);
            } else if (hangs) {
                retireWhileStalled(process);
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
            if (machine.process == null && !stopped && world.chance(0.2)) {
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
        clients.spaceWasShort = true;
        long used = disk.bytesIn(Disk.Area.SEGMENTS) + disk.bytesIn(Disk.Area.JOURNAL);
        long capacity = (used + world.between(1 << 10, 1 << 20)) * 100 / 73;
        long foreign = Math.max(0, MIN_FULL_DISK_BYTES - capacity);
        forAWhile(
                () -> disk.setCapacity(capacity + foreign, foreign * 73 / 100),
                () -> disk.setCapacity(MemoryDisk.DEFAULT_CAPACITY_BYTES, 0));
    }

    /** The only disk that holds the volume is never replaced. */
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
        clients.bitsWereFlipped = true;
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
