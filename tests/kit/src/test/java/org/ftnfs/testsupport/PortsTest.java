package org.ftnfs.testsupport;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PortsTest {
    /** So many that ports drawn at random, as the kernel draws them, are all but sure to repeat. */
    private static final int DRAWS = 600;

    @Test
    void noPortIsHandedOutTwiceThoughNoneIsBound() {
        assertThat(Stream.generate(Ports::free).limit(DRAWS)).doesNotHaveDuplicates();
    }
}
