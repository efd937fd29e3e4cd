package org.ftnfs.containerfs.store.cache;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.ftnfs.containerfs.store.Key;
import org.junit.jupiter.api.Test;

class NameFilterTest {
    private final NameFilter filter = new NameFilter(8 << 10);

    @Test
    void knowsMostAbsentNamesOfADirectoryThatItSawEmpty() {
        filter.onEmptyDirectory(7);
        IntStream.range(0, 4_000).forEach(i -> filter.onPut(name(7, i)));

        assertThat(absentAmong(7, 0, 4_000)).isZero();
        assertThat(absentAmong(7, 4_000, 5_000)).isGreaterThan(900);
        assertThat(absentAmong(8, 0, 1_000)).isZero();
    }

    @Test
    void forgetsADirectoryTogetherWithItsNames() {
        filter.onEmptyDirectory(7);
        IntStream.range(0, 20_000).forEach(i -> filter.onPut(name(7, i)));
        assertThat(absentAmong(7, 0, 20_000)).isZero();

        filter.onEmptyDirectory(8);
        filter.onPut(name(8, 0));
        IntStream.range(100, 1_000).forEach(filter::onEmptyDirectory);
        assertThat(filter.isAbsent(name(8, 0))).isFalse();
    }

    private long absentAmong(long directory, int from, int to) {
        return IntStream.range(from, to)
                .filter(i -> filter.isAbsent(name(directory, i)))
                .count();
    }

    private static Key name(long directory, int number) {
        return Key.of(Key.Type.NAME, directory, ("file" + number).getBytes(US_ASCII));
    }
}
