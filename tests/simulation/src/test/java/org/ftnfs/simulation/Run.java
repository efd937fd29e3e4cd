package org.ftnfs.simulation;

import java.util.List;
import java.util.function.BooleanSupplier;
import org.ftnfs.server.nfs4.Nfs4Program;

/** Runs one seed: clients work while faults are injected, and then the recovered cluster is checked. */
final class Run {
    private static final long FAULT_PHASE = 8 * World.SECONDS;
    private static final long RESTORE_PHASE = 1500 * World.MILLIS;

    /** No fault lasts longer than this after the nemesis has stopped. */
    private static final long SETTLING_PHASE = 3 * World.SECONDS;

    final World world;

    private final Cluster cluster;
    private final Clients clients;
    private final Operator operator;
    private final Nemesis nemesis;
    private final Client auditor;
    private final Inspector inspector;
    private final Administrator administrator;
    private final SnapshotChecks snapshots;

    Run(long seed) {
        world = new World(seed);
        cluster = new Cluster(world, Settings.draw(world));
        clients = new Clients(cluster);
        operator = new Operator(cluster);
        nemesis = new Nemesis(cluster, clients, operator);
        auditor = clients.add();
        inspector = new Inspector(clients, auditor);
        administrator = new Administrator(cluster, clients, nemesis);
        snapshots = new SnapshotChecks(cluster, clients, administrator, auditor);
    }

    void execute() {
        try {
            playAndCheck();
        } catch (DiskLineage.Undetectable e) {
            world.count("ended by a fork that nobody can detect");
        }
    }

    private void playAndCheck() {
        LogCapture.sendTo(world);
        world.note("settings", cluster.settings);
        Workload workload = new Workload(world, clients);
        cluster.machines().forEach(Machine::start);
        clients.mount(auditor);
        for (int left = 2 + world.random.nextInt(3); left > 0; left--) {
            Client client = clients.add();
            if (world.chance(0.35)) {
                client.useNfs4();
            }
            workload.add(client);
        }
        LockContest contest = world.chance(0.5) ? new LockContest(world, clients, workload) : null;
        QuotaSetter quotas = new QuotaSetter(cluster, clients, workload);
        if (world.chance(0.4)) {
            quotas.start();
        }
        boolean hasSnapshots = world.chance(0.5);
        if (hasSnapshots) {
            clients.codec.onSnapshotsFound(inspector.snapshots());
            new SnapshotWorkload(world, clients, workload, administrator).start();
        }
        causeFaultsAndRecover(FAULT_PHASE, workload::stop);
        await("the last close", () -> (contest == null || contest.isOver()) && holdsNoOpens());
        clients.readEverything(auditor, workload.names());
        if (!cluster.settings.single()) {
            Machine primary = cluster.primary();
            await("a switchover", () -> primary.process.volume.handOver().isEmpty());
            await("protection", cluster::isHealthy);
            clients.readEverything(auditor, workload.names());
        }
        if (hasSnapshots) {
            snapshots.readAll(workload.names());
            restoreSomePaths();
        }
        if (clients.quotasWereSet) {
            quotas.requireExactFigures(inspector);
        }
        if (hasSnapshots && world.chance(0.6)) {
            snapshots.deleteAll();
        }
        if (hasSnapshots && world.chance(0.5)) {
            snapshots.removeAllFiles();
        }
        boolean pagesAreLost = clients.bitsWereFlipped && cluster.scrub().lostPages() > 0;
        stopInStep();
        DiskChecks.requireSoundAndEqual(cluster, pagesAreLost);
        if (hasSnapshots) {
            snapshots.requireNoLeak();
        }
    }

    private void causeFaultsAndRecover(long duration, Runnable stopWork) {
        nemesis.start();
        world.run(duration);
        nemesis.stop();
        stopWork.run();
        world.run(SETTLING_PHASE);
        operator.undoMistakes();
        promoteIfADiskIsMissing();
        await("service", () -> {
            operator.undoMistakes();
            cluster.machines().forEach(Machine::start);
            return cluster.isHealthy()
                    && clients.all.stream().noneMatch(Client::isBusy)
                    && !administrator.console.isBusy();
        });
    }

    /** From here on the clients' model no longer follows the volume. */
    private void restoreSomePaths() {
        List<Integer> sources = snapshots.existing();
        boolean hasDepth = sources.stream()
                .flatMap(snapshot -> inspector.list(snapshot).keySet().stream())
                .anyMatch(path -> path.lastIndexOf('/') > 0);
        if (!sources.isEmpty() && !clients.bitsWereFlipped && world.chance(hasDepth ? 0.8 : 0.1)) {
            PathRestores restores = new PathRestores(world, clients, administrator, inspector, sources);
            restores.start();
            causeFaultsAndRecover(RESTORE_PHASE, restores::stop);
            snapshots.awaitBackgroundWork();
            restores.requireExpectedTrees();
        }
    }

    /** If a listed disk is gone and the other node has restarted, those are two faults, and an operator decides. */
    private void promoteIfADiskIsMissing() {
        BooleanSupplier diskIsMissing = () ->
                cluster.machines().stream().filter(cluster::holdsListedDisk).count()
                        < cluster.listedNodes().size();
        for (int second = 0; second < 5 && diskIsMissing.getAsBoolean(); second++) {
            operator.undoMistakes();
            cluster.machines().forEach(Machine::start);
            world.run(World.SECONDS);
        }
        if (diskIsMissing.getAsBoolean()) {
            cluster.onBeyondPromise.run();
            operator.correctArbiterFlags();
            await(
                    "a promotion",
                    () -> cluster.machines().stream()
                            .anyMatch(machine -> machine.process != null
                                    && machine.process.promote().isEmpty()));
        }
    }

    private boolean holdsNoOpens() {
        if (cluster.primary() == null) {
            return false;
        }
        Nfs4Program.Counts counts = cluster.primary().process.volume.nfs4().counts();
        return counts.opens() + counts.lockOwners() + counts.orphans() == 0;
    }

    private void stopInStep() {
        await(
                "equal positions",
                () -> cluster.isHealthy()
                        && cluster.machines().stream()
                                        .map(machine ->
                                                machine.process.volume.status().sequence())
                                        .distinct()
                                        .count()
                                == 1);
        cluster.machines().forEach(Machine::stop);
        await("the stop", () -> cluster.machines().stream().allMatch(machine -> machine.process == null));
    }

    private void await(String what, BooleanSupplier condition) {
        for (long end = world.now() + Clients.MAX_WAIT; !condition.getAsBoolean(); world.run(20 * World.MILLIS)) {
            if (world.now() > end) {
                throw new AssertionError("waited in vain for " + what + "\n" + cluster.describe());
            }
        }
    }
}
