package org.ftnfs.protocol;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoRegistration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends an io_uring loop only when the kernel has finished with its channels.
 *
 * <p>It replaces the {@code prepareToDestroy} of Netty 4.2.21, which can leave sockets open and signals the loop's
 * eventfd without noting it. The kernel may then complete the read of that eventfd into freed memory, which aborts the
 * JVM.
 */
final class DrainingHandler extends ForwardingHandler {
    private static final Logger LOG = LoggerFactory.getLogger(DrainingHandler.class);
    private static final long DRAIN_TIMEOUT_NANOS = 500_000_000;
    private static final long PAUSE_NANOS = 100_000;

    private record Registered(IoHandle handle, IoRegistration registration) {}

    /** Netty does not report the end of a registration, so the ended ones are removed whenever the list has doubled. */
    private final List<Registered> channels = new ArrayList<>();

    private int sizeAfterSweep;
    private boolean ending;

    DrainingHandler(IoHandler handler) {
        super(handler);
    }

    @Override
    public IoRegistration register(IoHandle handle) throws Exception {
        if (channels.size() > 2 * sizeAfterSweep) {
            sweep();
        }
        IoRegistration registration = super.register(handle);
        channels.add(new Registered(handle, registration));
        return registration;
    }

    @Override
    public void prepareToDestroy() {
        if (ending) {
            return;
        }
        ending = true;
        sweep();
        channels.forEach(channel -> close(channel.handle));
        long start = System.nanoTime();
        while (!channels.isEmpty() && System.nanoTime() - start < DRAIN_TIMEOUT_NANOS) {
            if (run(NO_BLOCKING) == 0) {
                LockSupport.parkNanos(PAUSE_NANOS);
            }
            sweep();
        }
    }

    private void sweep() {
        channels.removeIf(channel -> !channel.registration.isValid());
        sizeAfterSweep = channels.size();
    }

    private static void close(IoHandle handle) {
        try {
            handle.close();
        } catch (Exception e) {
            LOG.debug("Could not close a channel: {}", e.toString());
        }
    }
}
