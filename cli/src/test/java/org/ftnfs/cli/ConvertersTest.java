package org.ftnfs.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConvertersTest {
    @ParameterizedTest
    @CsvSource({"4096,4096", "2G,2147483648", "2 GiB,2147483648", "2gb,2000000000", "1.5k,1536", "64Mi,67108864"})
    void readsSizes(String text, long bytes) {
        assertThat(new Converters.Size().convert(text)).isEqualTo(bytes);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "G", "-1M", "1,5G", "2 gigs", "1e9", "9999999999T"})
    void refusesWhatIsNotASize(String text) {
        assertThatThrownBy(() -> new Converters.Size().convert(text)).hasMessageContaining("is not a size");
    }

    @ParameterizedTest
    @CsvSource({"500ms,500", "5 s,5000", ".25s,250", "2min,120000", "1H,3600000"})
    void readsTimes(String text, long millis) {
        assertThat(Converters.duration(text)).isEqualTo(Duration.ofMillis(millis));
    }

    @ParameterizedTest
    @ValueSource(strings = {"500", "-1s", "5 fortnights", "99999999999h"})
    void refusesWhatIsNotATime(String text) {
        assertThatThrownBy(() -> Converters.duration(text)).hasMessageContaining("is not a time");
    }

    @Test
    void readsAddressesOfBothFamilies() {
        assertThat(Converters.address("10.0.0.1:2049")).hasToString("/10.0.0.1:2049");
        assertThat(Converters.address("[::1]:1")).hasToString("/[0:0:0:0:0:0:0:1]:1");
    }

    @ParameterizedTest
    @ValueSource(strings = {"2049", "10.0.0.1", "::1:2049", "10.0.0.1:0", "10.0.0.1:65536", "http://10.0.0.1:80"})
    void refusesWhatIsNotAnAddress(String text) {
        assertThatThrownBy(() -> Converters.address(text)).hasMessageMatching(".*(HOST:PORT|between 1 and 65535).*");
    }
}
