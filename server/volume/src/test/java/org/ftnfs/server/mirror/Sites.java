package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Volumes in memory whose clocks run together, and the network between them. */
final class Sites {
    private static final Duration TICK = Duration.ofMillis(10);
    private static final int MAX_TICKS = 12_000;

    final FakeNetwork network = new FakeNetwork();
    final ArrayDeque<Runnable> dials = new ArrayDeque<>();
    private final List<TestSite> all = new ArrayList<>();

    TestSite single() throws IOException {
        return add(false, null);
    }

    TestSite pair() throws IOException {
        return add(true, null);
    }

    TestSite mirrorOf(TestSite source) throws IOException {
        return add(false, source);
    }

    TestSite pairMirroring(TestSite source) throws IOException {
        return add(true, source);
    }

    void runUntil(BooleanSupplier condition) {
        for (int ticks = 0; !condition.getAsBoolean(); ticks++) {
            assertThat(ticks).as(() -> "ticks waited by " + all).isLessThan(MAX_TICKS);
            tick();
        }
    }

    void advance(Duration duration) {
        for (long left = duration.dividedBy(TICK); left > 0; left--) {
            tick();
        }
    }

    /** Has the mirror fetch a difference, of which only so many pieces arrive. */
    void stallTransfer(TestSite mirror, int pieces) {
        network.stallAfterPieces(pieces);
        mirror.askForUpdate();
        runUntil(network::isStalled);
        advance(Duration.ofMillis(100));
        assertThat(mirror.status().receivedBytes()).isPositive();
    }

    void tick() {
        while (!dials.isEmpty()) {
            dials.remove().run();
        }
        network.deliver();
        all.forEach(site -> site.primary().advance(TICK));
    }

    private TestSite add(boolean isPair, TestSite source) throws IOException {
        TestSite site = new TestSite(this, 10 * (all.size() + 1), isPair, source);
        all.add(site);
        return site;
    }
}
