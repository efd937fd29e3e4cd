package org.ftnfs.replication;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LeaseTest {
    private static final long DURATION = 1_000_000;

    private long backupNanos;

    @ParameterizedTest
    @CsvSource({"0, true", "979999, true", "980000, false", "1000000, false"})
    void aHeldLeaseIsCountedFromTheRequestAndShortenedForDrift(long sinceRequest, boolean valid) {
        // The clock's origin is arbitrary, so it may wrap around during a lease.
        for (long askedAt : new long[] {0, -5, Long.MAX_VALUE - 10}) {
            var lease = new HeldLease(askedAt);
            assertThat(lease.isValidAt(askedAt)).isFalse();

            lease.onGrant(new Message.Grant(askedAt, DURATION));

            assertThat(lease.isValidAt(askedAt + sinceRequest)).isEqualTo(valid);
        }
    }

    @Test
    void aLateGrantDoesNotShortenALease() {
        var lease = new HeldLease(0);

        lease.onGrant(new Message.Grant(500_000, DURATION));
        lease.onGrant(new Message.Grant(0, DURATION));

        assertThat(lease.isValidAt(1_400_000)).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"1.0, 1.0", "0.99, 1.01", "1.01, 0.99"})
    void thePrimarysLeaseEndsFirstAtAnyAllowedDrift(double primaryRate, double backupRate) {
        var granted = new GrantedLease(() -> backupNanos, DURATION);
        var held = new HeldLease(0);
        held.onGrant(new Message.Grant(0, granted.renew()));

        for (long now = 0; now < 2 * DURATION; now += 100) {
            backupNanos = (long) (now * backupRate);
            assertThat(held.isValidAt((long) (now * primaryRate)) && granted.isOver())
                    .as("both nodes may act at %d", now)
                    .isFalse();
        }
        assertThat(granted.isOver()).isTrue();
    }

    @Test
    void aReturnedLeaseIsOverAtOnce() {
        var granted = new GrantedLease(() -> backupNanos, DURATION);
        granted.renew();
        assertThat(granted.isOver()).isFalse();

        granted.onReturned();

        assertThat(granted.isOver()).isTrue();
    }
}
