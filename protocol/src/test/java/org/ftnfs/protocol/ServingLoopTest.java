package org.ftnfs.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoopGroup;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

@SuppressWarnings("FutureReturnValueIgnored") // The timer reports for itself.
class ServingLoopTest {
    private final EventLoopGroup group = Transport.newServingLoop("test", () -> false);
    private final CompletableFuture<Integer> stepsBeforeTimer = new CompletableFuture<>();
    private int steps;

    @Test
    void aTimerRunsAmidTasksThatQueueEachOther() {
        group.execute(() -> {
            group.schedule(() -> stepsBeforeTimer.complete(steps), 0, TimeUnit.MILLISECONDS);
            step();
        });
        try {
            assertThat(stepsBeforeTimer.join()).isLessThan(30);
        } finally {
            group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
        }
    }

    private void step() {
        for (long start = System.nanoTime(); System.nanoTime() - start < 1_000_000; ) {
            Thread.onSpinWait();
        }
        if (++steps < 200 && !stepsBeforeTimer.isDone()) {
            group.execute(this::step);
        }
    }
}
