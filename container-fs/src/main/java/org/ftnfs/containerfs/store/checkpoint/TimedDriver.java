package org.ftnfs.containerfs.store.checkpoint;

import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.DiskDriver;

/** Passes jobs on, and times the current job of the journal and checkpoint lanes, so that a stalled disk shows. */
@API(status = API.Status.INTERNAL)
public final class TimedDriver implements DiskDriver {
    private static final class Backlog {
        int jobs;
        long sinceNanos;

        long ageNanos(long nowNanos) {
            return jobs == 0 ? 0 : nowNanos - sinceNanos;
        }
    }

    private final DiskDriver driver;
    private final LongSupplier nanoClock;
    private final Backlog journal = new Backlog();
    private final Backlog checkpoint = new Backlog();

    public TimedDriver(DiskDriver driver, LongSupplier nanoClock) {
        this.driver = driver;
        this.nanoClock = nanoClock;
    }

    @Override
    public <T> void submit(Lane lane, Job<T> job, Consumer<T> onDone) {
        if (lane == Lane.READ) {
            driver.submit(lane, job, onDone);
            return;
        }
        Backlog backlog = lane == Lane.JOURNAL ? journal : checkpoint;
        if (backlog.jobs++ == 0) {
            backlog.sinceNanos = nanoClock.getAsLong();
        }
        driver.submit(lane, job, result -> {
            backlog.jobs--;
            backlog.sinceNanos = nanoClock.getAsLong();
            onDone.accept(result);
        });
    }

    public long stalledNanos() {
        long now = nanoClock.getAsLong();
        return Math.max(journal.ageNanos(now), checkpoint.ageNanos(now));
    }
}
