package org.ftnfs.server.names;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.containerfs.store.CacheMiss;
import org.junit.jupiter.api.Test;

class ClientNamesTest {
    private static final InetAddress CLIENT = InetAddress.getLoopbackAddress();

    private final ArrayDeque<Runnable> lookups = new ArrayDeque<>();
    private String answer = "a.lab";
    private long nowNanos;
    private final ClientNames names = new ClientNames(address -> answer, lookups::add, Runnable::run, () -> nowNanos);

    @Test
    void firstCallsWaitForOneLookup() throws Exception {
        AtomicInteger retries = new AtomicInteger();
        for (int call = 0; call < 2; call++) {
            catchThrowableOfType(CacheMiss.class, () -> names.of(CLIENT)).whenLoaded(retries::incrementAndGet);
        }
        lookups.remove().run();
        assertThat(retries).hasValue(2);
        assertThat(names.of(CLIENT)).isEqualTo("a.lab");
        assertThat(lookups).isEmpty();
    }

    @Test
    void aNewNameCountsAtOnceAndALostOneAfterAnHour() throws Exception {
        assertThatThrownBy(() -> names.of(CLIENT)).isInstanceOf(CacheMiss.class);
        lookups.remove().run();
        assertThat(nameAfter(11, "b.lab")).isEqualTo("b.lab");
        assertThat(nameAfter(50, "")).isEqualTo("b.lab");
        assertThat(nameAfter(11, "")).isEmpty();
        assertThat(nameAfter(1, "c.lab")).isEqualTo("c.lab");
    }

    @Test
    void tooManyNewClientsAreToldToTryAgain() throws Exception {
        for (int i = 0; i < 1024; i++) {
            InetAddress other = InetAddress.getByAddress(new byte[] {127, 1, (byte) (i >> 8), (byte) i});
            assertThatThrownBy(() -> names.of(other)).isInstanceOf(CacheMiss.class);
        }
        assertThatThrownBy(() -> names.of(CLIENT)).hasMessage("TRY_LATER");
        lookups.remove().run();
        assertThatThrownBy(() -> names.of(CLIENT)).isInstanceOf(CacheMiss.class);
    }

    private String nameAfter(int minutes, String nextAnswer) throws Exception {
        nowNanos += Duration.ofMinutes(minutes).toNanos();
        answer = nextAnswer;
        try {
            names.of(CLIENT);
        } catch (CacheMiss tooOld) {
            // An answer that is too old is not given while it is renewed.
        }
        lookups.remove().run();
        return names.of(CLIENT);
    }
}
