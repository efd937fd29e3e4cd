package org.ftnfs.replication.net;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a secret's files again every second, on a thread of its own. An unusable file changes nothing. */
public final class SecretWatcher implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SecretWatcher.class);

    private final Secret secret;
    private final DistinctWarnings faults = new DistinctWarnings(SecretWatcher.class);
    private final ScheduledExecutorService thread =
            Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("secret", true));

    @SuppressWarnings("FutureReturnValueIgnored") // The task ends with the thread.
    public SecretWatcher(Secret secret) {
        this.secret = secret;
        thread.scheduleWithFixedDelay(this::look, 1, 1, TimeUnit.SECONDS);
    }

    private void look() {
        try {
            boolean changed = secret.reload();
            if (faults.clear() || changed) {
                LOG.info("Now using {}", secret);
            }
        } catch (IOException e) {
            faults.warn("Keeping the secret as it was: " + e.getMessage());
        }
    }

    @Override
    public void close() {
        thread.shutdown();
    }
}
