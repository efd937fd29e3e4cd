package org.ftnfs.simulation;

import java.time.Duration;
import org.ftnfs.containerfs.store.StoreOptions;

/** What the two nodes of a run have in common. A single server has no peer and no arbiter. */
record Settings(boolean single, boolean diskDurability, Duration failureTimeout, boolean tiny, boolean memoryLog) {
    static final int TRANSFER_BYTES = 32 << 10;

    /** Nothing is written for a long time unless a rule demands it. */
    static final Settings PLAIN = new Settings(false, false, Duration.ofMillis(500), false);

    Settings(boolean single, boolean diskDurability, Duration failureTimeout, boolean tiny) {
        this(single, diskDurability, failureTimeout, tiny, false);
    }

    static Settings draw(World world) {
        Duration timeout = Duration.ofNanos(world.between(100 * World.MILLIS, 500 * World.MILLIS));
        return new Settings(world.chance(0.08), world.chance(0.15), timeout, world.chance(0.85), world.chance(0.7));
    }

    Settings withDiskDurability() {
        return new Settings(single, true, failureTimeout, tiny, memoryLog);
    }

    Settings withMemoryLog() {
        return new Settings(single, diskDurability, failureTimeout, tiny, true);
    }

    Settings asSingle() {
        return new Settings(true, diskDurability, failureTimeout, tiny, memoryLog);
    }

    /** The options are drawn anew at each start, because the nodes of a real pair may differ in them. */
    StoreOptions storeOptions(World world) {
        if (!tiny) {
            return new StoreOptions(8 << 20, 4 << 20, Duration.ofSeconds(60), TRANSFER_BYTES, 8, 1 << 20);
        }
        return new StoreOptions(
                world.between(640 << 10, 2 << 20),
                world.between(16 << 10, 256 << 10),
                Duration.ofNanos(world.between(20 * World.MILLIS, 3 * World.SECONDS)),
                TRANSFER_BYTES,
                (int) world.between(1, 9),
                world.between(1 << 10, 1 << 20));
    }

    int cachedReplies(World world) {
        return tiny ? (int) world.between(96, 512) : 4096;
    }
}
