package org.ftnfs.simulation;

import java.util.ArrayList;
import java.util.List;

/** One direction of a network path. What is sent while it is cut arrives when it heals, as with TCP. */
final class Wire {
    private final World world;
    private final List<Runnable> held = new ArrayList<>();
    private long lastArrival;
    private long extraDelay;
    private boolean cut;

    Wire(World world) {
        this.world = world;
    }

    boolean isCut() {
        return cut;
    }

    void cut() {
        cut = true;
    }

    void slowDown(long delay) {
        extraDelay = delay;
    }

    void heal() {
        cut = false;
        extraDelay = 0;
        held.forEach(this::send);
        held.clear();
    }

    void send(Runnable arrival) {
        if (cut) {
            held.add(arrival);
            return;
        }
        long delay = world.between(20 * World.MICROS, World.MILLIS) + extraDelay;
        lastArrival = Math.max(lastArrival, world.now() + delay);
        world.after(lastArrival - world.now(), arrival);
    }
}
