package org.ftnfs.simulation;

import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.DiskDriver.Lane;
import org.ftnfs.diskdriver.SteppedDriver;

/** Runs each disk job at some moment between its submission and its answer. */
final class DiskSchedule implements SteppedDriver.Schedule {
    private final World world;
    private final ServerProcess process;
    private final Map<Lane, Long> busyUntil = new EnumMap<>(Lane.class);

    DiskSchedule(World world, ServerProcess process) {
        this.world = world;
        this.process = process;
    }

    @Override
    public void add(Lane lane, Consumer<Executor> job) {
        long free = lane == Lane.READ ? 0 : busyUntil.getOrDefault(lane, 0L);
        long runAt = Math.max(Math.max(world.now(), free), process.machine.diskStalledUntil) + latency(lane);
        long doneAt = runAt + latency(lane);
        busyUntil.put(lane, doneAt);
        process.after(runAt - world.now(), () -> job.accept(answer -> process.after(doneAt - runAt, answer)));
    }

    private long latency(Lane lane) {
        return world.between(20 * World.MICROS, (lane == Lane.CHECKPOINT ? 20 : 5) * World.MILLIS);
    }
}
