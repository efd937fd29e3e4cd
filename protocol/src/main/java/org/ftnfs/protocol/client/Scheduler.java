package org.ftnfs.protocol.client;

import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;

/** The thread and the clock of a {@link HardMount}. Tasks run one at a time, so a test can supply simulated time. */
@API(status = API.Status.INTERNAL)
public interface Scheduler extends Executor {
    long nanoTime();

    /** Runs the task after the delay, and returns an action that cancels it. */
    Runnable schedule(Duration delay, Runnable task);

    static Scheduler of(EventLoop loop) {
        return new Scheduler() {
            @Override
            public long nanoTime() {
                return System.nanoTime();
            }

            @Override
            public void execute(Runnable task) {
                loop.execute(task);
            }

            @Override
            public Runnable schedule(Duration delay, Runnable task) {
                Future<?> timer = loop.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
                return () -> timer.cancel(false);
            }
        };
    }
}
