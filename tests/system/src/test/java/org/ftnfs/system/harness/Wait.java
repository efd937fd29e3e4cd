package org.ftnfs.system.harness;

import java.time.Duration;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** Waiting on a condition, with patience enough for a loaded machine. */
public final class Wait {
    public static final Duration PATIENCE = Duration.ofSeconds(90);

    private Wait() {}

    public static ConditionFactory forThe(String description) {
        return Awaitility.await(description)
                .atMost(PATIENCE)
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(50))
                .pollInSameThread()
                .dontCatchUncaughtExceptions();
    }
}
