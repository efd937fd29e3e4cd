package org.ftnfs.server.names;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.containerfs.store.CacheMiss;
import org.junit.jupiter.api.Test;

class LookupCacheTest {
    private final ArrayDeque<Runnable> lookups = new ArrayDeque<>();
    private long nowNanos;
    private String answer = "first";
    private final LookupCache<String, String> cache = new LookupCache<>(
            "things",
            key -> {
                if (answer == null) {
                    throw new IOException("down");
                }
                return Optional.of(answer);
            },
            new LookupCache.Threads(lookups::add, Runnable::run, () -> nowNanos));

    @Test
    void aHungLookupReleasesItsCallsAndLeavesKnownAnswersAlone() throws Exception {
        learn("known");
        AtomicInteger retries = new AtomicInteger();
        catchThrowableOfType(CacheMiss.class, () -> cache.get("new")).whenLoaded(retries::incrementAndGet);
        cache.tick();
        assertThat(retries).hasValue(0);
        assertThat(cache.hasOverdueLookup()).isFalse();
        nowNanos += LookupCache.PATIENCE.toNanos();
        cache.tick();

        assertThat(retries).hasValue(1);
        assertThatThrownBy(() -> cache.get("new")).hasMessage("TRY_LATER");
        assertThat(cache.get("known")).contains("first");
        assertThat(cache.hasOverdueLookup()).isTrue();
        assertThat(lookups).hasSize(1);
        lookups.remove().run();
        assertThat(retries).hasValue(1);
        assertThat(cache.get("new")).contains("first");
    }

    @Test
    void aFailingServiceLeavesAnAnswerInUseForAnHourAndNoLonger() throws Exception {
        learn("key");
        answer = null;
        nowNanos += Duration.ofMinutes(59).toNanos();
        assertThat(cache.get("key")).contains("first");
        lookups.remove().run();
        assertThat(cache.get("key")).contains("first");
        nowNanos += Duration.ofMinutes(1).toNanos();
        learn("key");
        assertThatThrownBy(() -> cache.get("key")).hasMessage("TRY_LATER");
        assertThat(lookups).isEmpty();

        answer = "second";
        nowNanos += Duration.ofSeconds(10).toNanos();
        learn("key");
        assertThat(cache.get("key")).contains("second");
    }

    private void learn(String key) {
        assertThatThrownBy(() -> cache.get(key)).isInstanceOf(CacheMiss.class);
        lookups.remove().run();
    }
}
