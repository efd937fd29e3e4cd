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

            lease.onGrant(new Message.Grant(askedAt, DURATION), askedAt);

            assertThat(lease.isValidAt(askedAt + sinceRequest)).isEqualTo(valid);
        }
    }

    @Test
    void aLateGrantDoesNotShortenALease() {
        var lease = new HeldLease(0);

        lease.onGrant(new Message.Grant(500_000, DURATION), 500_000);
        lease.onGrant(new Message.Grant(0, DURATION), 500_000);

        assertThat(lease.isValidAt(1_400_000)).isTrue();
    }

    @ParameterizedTest
    @CsvSource({"1.0, 1.0", "0.99, 1.01", "1.01, 0.99"})
    void thePrimarysLeaseEndsFirstAtAnyAllowedDrift(double primaryRate, double backupRate) {
        var granted = new GrantedLease(() -> backupNanos, DURATION);
        var held = new HeldLease(0);
        held.onGrant(new Message.Grant(0, granted.renew(DURATION)), 0);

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
        granted.renew(DURATION);
        assertThat(granted.isOver()).isFalse();

        granted.onReturned();

        assertThat(granted.isOver()).isTrue();
    }

    @Test
    void aShortLeaseDoesNotEndALongOneAndNoneOutlastsTheTimeout() {
        var granted = new GrantedLease(() -> backupNanos, DURATION);
        assertThat(granted.renew(Long.MAX_VALUE)).isEqualTo(DURATION);
        assertThat(granted.renew(10)).isEqualTo(10);

        backupNanos = DURATION - 1;
        assertThat(granted.isOver()).isFalse();
        backupNanos = DURATION;
        assertThat(granted.isOver()).isTrue();
    }

    @Test
    void aSlowLinkGetsLongerLeasesForAWhile() {
        var lease = new HeldLease(0);
        lease.onGrant(new Message.Grant(0, DURATION), 40);
        assertThat(lease.wantedNanos(150, 50)).isEqualTo(150);

        lease.onGrant(new Message.Grant(0, DURATION), 200);
        assertThat(lease.wantedNanos(150, 50)).isEqualTo(450);

        for (int grants = 0; grants < 20; grants++) {
            lease.onGrant(new Message.Grant(0, DURATION), 1);
        }
        assertThat(lease.wantedNanos(150, 50)).isEqualTo(150);
    }
}
