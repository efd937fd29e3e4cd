package org.ftnfs.simulation;

import java.io.IOException;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Consumer;
import org.ftnfs.diskdriver.DiskDriver;

/** Runs each disk job at some moment between its submission and its answer. */
final class SimulatedDriver implements DiskDriver {
    private final World world;
    private final Life life;
    private final Map<Lane, Long> busyUntil = new EnumMap<>(Lane.class);
    private boolean failed;

    SimulatedDriver(World world, Life life) {
        this.world = world;
        this.life = life;
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        long free = lane == Lane.READ ? 0 : busyUntil.getOrDefault(lane, 0L);
        long runAt = Math.max(Math.max(world.now(), free), life.machine.diskStalledUntil) + latency(lane);
        long doneAt = runAt + latency(lane);
        busyUntil.put(lane, doneAt);
        life.after(runAt - world.now(), () -> {
            if (failed) {
                return;
            }
            try {
                T result = job.run(life.machine.disk);
                life.after(doneAt - runAt, () -> onDone.accept(result));
            } catch (IOException e) {
                failed = true;
                life.machine.onDiskFailure(e);
            }
        });
    }

    private long latency(Lane lane) {
        return world.between(20 * World.MICROS, (lane == Lane.CHECKPOINT ? 20 : 5) * World.MILLIS);
    }
}
