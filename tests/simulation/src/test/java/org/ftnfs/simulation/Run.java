package org.ftnfs.simulation;

import java.util.function.BooleanSupplier;

/** One seed: users and faults for a while, and then the checks of a cluster that is left in peace. */
final class Run {
    private static final long STORM = 8 * World.SECONDS;

    /** The longest that a fault of the nemesis outlasts it. */
    private static final long CALM = 3 * World.SECONDS;

    final World world;

    private final Cluster cluster;
    private final Observer observer;
    private final Administrator administrator;

    Run(long seed) {
        world = new World(seed);
        cluster = new Cluster(world, Settings.draw(world));
        observer = new Observer(cluster);
        administrator = new Administrator(cluster);
    }

    void execute() {
        try {
            playAndCheck();
        } catch (Copies.Undetectable e) {
            world.count("ended by a fork that nobody can detect");
        }
    }

    private void playAndCheck() {
        Logs.sendTo(world);
        world.note("settings", cluster.settings);
        Nemesis nemesis = new Nemesis(cluster, observer, administrator);
        Workload workload = new Workload(world, observer);
        User auditor = observer.addUser();
        cluster.machines().forEach(Machine::start);
        observer.mount(auditor);
        for (int users = 2 + world.random.nextInt(3); users > 0; users--) {
            workload.add(observer.addUser());
        }
        nemesis.start();
        world.run(STORM);
        nemesis.stop();
        workload.stop();
        world.run(CALM);
        administrator.undoMistakes();
        promoteIfADiskIsMissed();
        await("service", () -> {
            administrator.undoMistakes();
            cluster.machines().forEach(Machine::start);
            return cluster.isWhole() && observer.users.stream().noneMatch(User::isBusy);
        });
        observer.readEverything(auditor, workload.names());
        if (!cluster.settings.single()) {
            Machine primary = cluster.primary();
            await("a switchover", () -> primary.life.volume.handOver().isEmpty());
            await("protection", cluster::isWhole);
            observer.readEverything(auditor, workload.names());
        }
        boolean pagesAreLost = observer.bitsWereFlipped && cluster.scrub().lostPages() > 0;
        stopInStep();
        Disks.requireSoundAndEqual(cluster, pagesAreLost);
    }

    /** A listed disk is gone and the other node has restarted: two faults, after which an operator has to decide. */
    private void promoteIfADiskIsMissed() {
        BooleanSupplier diskIsMissed = () ->
                cluster.machines().stream().filter(cluster::holdsListedDisk).count()
                        < cluster.listedNodes().size();
        for (int second = 0; second < 5 && diskIsMissed.getAsBoolean(); second++) {
            administrator.undoMistakes();
            cluster.machines().forEach(Machine::start);
            world.run(World.SECONDS);
        }
        if (diskIsMissed.getAsBoolean()) {
            cluster.onBeyondPromise.run();
            await(
                    "a promotion",
                    () -> cluster.machines().stream()
                            .anyMatch(machine -> machine.life != null
                                    && machine.life.promote().isEmpty()));
        }
    }

    private void stopInStep() {
        await(
                "equal positions",
                () -> cluster.isWhole()
                        && cluster.machines().stream()
                                        .map(machine ->
                                                machine.life.volume.status().sequence())
                                        .distinct()
                                        .count()
                                == 1);
        cluster.machines().forEach(Machine::stop);
        await("the stop", () -> cluster.machines().stream().allMatch(machine -> machine.life == null));
    }

    private void await(String what, BooleanSupplier condition) {
        for (long end = world.now() + Observer.PATIENCE; !condition.getAsBoolean(); world.run(20 * World.MILLIS)) {
            if (world.now() > end) {
                throw new AssertionError("waited in vain for " + what + "\n" + cluster.describe());
            }
        }
    }
}
