package org.ftnfs.simulation;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import org.ftnfs.diskdriver.SteppedDriver;
import org.ftnfs.protocol.nfs.NfsVersion;
import org.ftnfs.replication.Member;
import org.ftnfs.replication.MovableArbiter;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.admin.NodeStatus;
import org.ftnfs.server.exports.Exports;
import org.ftnfs.server.volume.Label;
import org.ftnfs.server.volume.Surroundings;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Volume;

/** One run of the server's process: the production volume, on a thread that can be paused or killed. */
final class ServerProcess implements Volume.Listener {
    private static final long TICK = 10 * World.MILLIS;

    final Machine machine;
    final Member member;
    final SimulatedLink link;
    final MovableArbiter arbiter;
    final Volume volume;
    private long reaperSteps;
    final List<Connection> connections = new ArrayList<>();
    boolean leaving;
    boolean promoted;

    private final World world;
    private final double clockRate;
    private final long clockOffset;
    private final ArrayDeque<Runnable> backlog = new ArrayDeque<>();
    private boolean paused;
    private boolean ended;
    private boolean refusing;
    private Optional<Term> lastTerm = Optional.empty();
    private NodeStatus.Role role = NodeStatus.Role.WAITING;

    ServerProcess(Machine machine, Label label) throws IOException {
        this.machine = machine;
        Cluster cluster = machine.cluster;
        Settings settings = cluster.settings;
        world = cluster.world;
        clockRate = 0.99 + world.random.nextInt(3) * 0.01;
        clockOffset = world.random.nextLong();
        member = new Member(label.identity().nodeId(), world.random.nextLong());
        link = new SimulatedLink(this);
        arbiter = new MovableArbiter(
                machine.arbiterFlag,
                address -> cluster.witnesses
                        .named(machine.aliases.getOrDefault(address, address))
                        .seenFrom(this),
                task -> after(0, task));
        Replica.Pairing pairing = settings.single()
                ? null
                : new Replica.Pairing(link, arbiter, settings.failureTimeout(), settings.diskDurability());
        long wallOffset = 1_700_000_000 * World.SECONDS + world.random.nextLong(10 * World.SECONDS);
        volume = Volume.open(
                new Surroundings(
                        machine.disk,
                        new SteppedDriver(machine.disk, new DiskSchedule(world, this), machine::onDiskFailure),
                        task -> after(0, task),
                        () -> clockOffset + (long) (world.now() * clockRate),
                        () -> wallOffset + world.now(),
                        world.random.split(),
                        machine.memory),
                new Volume.Settings(
                        label,
                        member.incarnation(),
                        settings.storeOptions(world),
                        settings.cachedReplies(world),
                        Exports.loopbackOnly(),
                        pairing));
    }

    void start() {
        machine.cluster.lineage.onStart(this);
        volume.setClientCaller(machine.cluster.clientCaller);
        volume.setRenewsAccessTimes(machine.cluster.settings.tiny());
        volume.setScrubInterval(machine.cluster.settings.tiny() ? Duration.ofSeconds(2) : Duration.ZERO);
        volume.setNfsVersions(EnumSet.allOf(NfsVersion.class));
        volume.start(this);
        tick();
    }

    /** Returns the reason if the node refuses. */
    Optional<String> promote() {
        promoted = true;
        return volume.promote();
    }

    boolean isRunning() {
        return !ended && !paused;
    }

    boolean isListening() {
        return !leaving && (volume.isLeading() || volume.isTakingOver());
    }

    void after(long delay, Runnable task) {
        world.after(delay, () -> run(task));
    }

    void run(Runnable task) {
        if (paused) {
            backlog.add(task);
        } else if (!ended) {
            task.run();
        }
    }

    void pause() {
        paused = !ended;
    }

    void resume() {
        paused = false;
        while (!backlog.isEmpty()) {
            run(backlog.remove());
        }
    }

    /** The host of a killed process resets its connections; one that lost its power says nothing. */
    void end(boolean resets) {
        ended = true;
        paused = false;
        backlog.clear();
        if (resets) {
            link.closeSession();
            resetConnections();
        }
    }

    @Override
    public void onProgress() {
        if (!isListening()) {
            resetConnections();
        }
    }

    @Override
    public void onStepDown() {
        resetConnections();
    }

    private void resetConnections() {
        List.copyOf(connections).forEach(Connection::reset);
    }

    private void tick() {
        if (volume.term().isPresent() && !volume.term().equals(lastTerm)) {
            Administrator.onTermBegun(world, volume.term().orElseThrow().store());
        }
        lastTerm = volume.term();
        volume.tick();
        if (volume.term().filter(term -> term.reaperSteps() > reaperSteps).isPresent()) {
            world.count("the reaper worked");
        }
        reaperSteps = volume.term().map(Term::reaperSteps).orElse(0L);
        NodeStatus status = volume.status();
        NodeStatus.Role next = status.role();
        if (next != role && !leaving) {
            world.count(role.label() + " to " + next.label());
            role = next;
        }
        boolean refuses = status.refusal() != null;
        if (refuses && !refusing) {
            LogCapture.REFUSALS.stream().filter(status.refusal()::contains).forEach(world::count);
        }
        refusing = refuses;
        after(TICK, this::tick);
    }
}
