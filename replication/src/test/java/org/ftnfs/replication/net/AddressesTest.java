package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AddressesTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "Connection reset by peer",
                "recvAddress(..) failed: Connection reset by peer",
                "io_uring read(..) failed with error(-104): Connection reset by peer",
                "finishConnect(..) failed with error(-104): Connection reset by peer: /127.0.0.1:7100"
            })
    void eachTransportsErrorComesOutInTheSystemsOwnWords(String message) {
        assertThat(Addresses.describe(new IOException(message))).isEqualTo("Connection reset by peer");
    }
}
