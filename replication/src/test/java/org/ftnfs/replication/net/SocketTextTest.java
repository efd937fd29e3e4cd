package org.ftnfs.replication.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SocketTextTest {
    @ParameterizedTest
    @CsvSource({"127.0.0.1, 127.0.0.1:7100", "0:0:0:0:0:0:0:1, [::1]:7100"})
    void anAddressIsWrittenAsAnOperatorWouldGiveIt(String host, String text) {
        assertThat(SocketText.of(new InetSocketAddress(host, 7100))).isEqualTo(text);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Connection reset by peer",
                "recvAddress(..) failed: Connection reset by peer",
                "io_uring read(..) failed with error(-104): Connection reset by peer",
                "finishConnect(..) failed with error(-104): Connection reset by peer: /127.0.0.1:7100"
            })
    void eachTransportsErrorComesOutInTheSystemsOwnWords(String message) {
        assertThat(SocketText.ofFailure(new IOException(message))).isEqualTo("Connection reset by peer");
    }
}
