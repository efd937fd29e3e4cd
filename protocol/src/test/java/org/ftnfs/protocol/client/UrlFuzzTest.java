package org.ftnfs.protocol.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.util.stream.Stream;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.params.provider.MethodSource;

class UrlFuzzTest {
    static Stream<byte[]> urls() {
        return Seeds.ofText("nfs://alpha/a/b?nfsport=2049&mountport=20048", "nfs://[::1]/", "nfs://10.0.0.1:2049/x");
    }

    @MethodSource("urls")
    @FuzzTest
    void aUrlIsRefusedOrPrintsAsItself(byte[] input) {
        NfsUrl url;
        try {
            url = NfsUrl.parse(new String(input, UTF_8));
        } catch (IllegalArgumentException refused) {
            return;
        }
        assertThat(NfsUrl.parse(url.toString())).isEqualTo(url);
    }
}
