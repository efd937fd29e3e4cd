package org.ftnfs.diskdriver;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class ThreadedDiskDriverTest {
    @Test
    void aFailedJobIsFatalAndNothingRunsAfterIt() throws InterruptedException {
        CompletableFuture<Throwable> fatal = new CompletableFuture<>();
        List<String> done = new CopyOnWriteArrayList<>();
        var driver = new ThreadedDiskDriver(new MemoryDisk(new SplittableRandom(1)), Runnable::run, fatal::complete);
        driver.submit(DiskDriver.Lane.JOURNAL, disk -> "before", done::add);
        driver.<String>submit(
                DiskDriver.Lane.JOURNAL,
                disk -> {
                    throw new IOException("sync failed");
                },
                done::add);
        driver.submit(DiskDriver.Lane.JOURNAL, disk -> "after", done::add);

        assertThat(fatal.join()).hasMessage("sync failed");
        assertThat(driver.halt(10_000)).isTrue();
        assertThat(done).containsExactly("before");
    }

    @Test
    void theWatchCountsOnlyIoThatIsStillRunning() throws IOException {
        IoWatch watch = new IoWatch();
        assertThat(watch.call(() -> List.of(watch.check(), watch.check()))).containsExactly(1, 2);
        assertThat(watch.check()).isZero();
    }
}
