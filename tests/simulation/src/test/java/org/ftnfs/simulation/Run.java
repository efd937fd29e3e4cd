package org.ftnfs.simulation;

import java.util.function.BooleanSupplier;
import org.ftnfs.server.nfs4.Nfs4Program;

/** Runs one seed: clients work while faults are injected, and then the recovered cluster is checked. */
final class Run {
    private static final long FAULT_PHASE = 8 * World.SECONDS;

    /** No fault lasts longer than this after the nemesis has stopped. */
    private static final long SETTLING_PHASE = 3 * World.SECONDS;

    final World world;

    private final Cluster cluster;
    private final Clients clients;
    private final Operator operator;

    Run(long seed) {
        world = new World(seed);
        cluster = new Cluster(world, Settings.draw(world));
        clients = new Clients(cluster);
        operator = new Operator(cluster);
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
        Nemesis nemesis = new Nemesis(cluster, clients, operator);
        Workload workload = new Workload(world, clients);
        Client auditor = clients.add();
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
        nemesis.start();
        world.run(FAULT_PHASE);
        nemesis.stop();
        workload.stop();
        world.run(SETTLING_PHASE);
        operator.undoMistakes();
        promoteIfADiskIsMissing();
        await("service", () -> {
            operator.undoMistakes();
            cluster.machines().forEach(Machine::start);
            return cluster.isHealthy() && clients.all.stream().noneMatch(Client::isBusy);
        });
        await("the last close", () -> (contest == null || contest.isOver()) && holdsNoOpens());
        clients.readEverything(auditor, workload.names());
        if (!cluster.settings.single()) {
            Machine primary = cluster.primary();
            await("a switchover", () -> primary.process.volume.handOver().isEmpty());
            await("protection", cluster::isHealthy);
            clients.readEverything(auditor, workload.names());
        }
        if (clients.quotasWereSet) {
            quotas.requireExactFigures(auditor);
        }
        boolean pagesAreLost = clients.bitsWereFlipped && cluster.scrub().lostPages() > 0;
        stopInStep();
        DiskChecks.requireSoundAndEqual(cluster, pagesAreLost);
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
