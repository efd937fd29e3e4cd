package org.ftnfs.containerfs.store.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.ftnfs.containerfs.store.Key;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChangedRowsTest {
    @Test
    void keepsRowsWhoseHashesCrowdOnePlace() {
        List<Key> keys = LongStream.range(0, 1 << 20)
                .mapToObj(number -> Key.of(Key.Type.NAME, number))
                .filter(key -> key.hashCode() >>> 20 == 0)
                .toList();
        assertThat(keys).hasSizeGreaterThan(200);
        Map<Key, byte[]> rows = new ChangedRows(0);

        keys.forEach(key -> rows.put(key, new byte[1]));
        keys.forEach(key -> rows.put(key, key.bytes()));

        assertThat(rows.size()).isEqualTo(keys.size());
        assertThat(keys).allMatch(key -> Arrays.equals(rows.get(key), key.bytes()));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 17, 5_000})
    void behavesAsALinkedHashMapWhileItGrows(int expectedRows) {
        SplittableRandom random = new SplittableRandom(expectedRows);
        Map<Key, byte[]> rows = new ChangedRows(expectedRows);
        Map<Key, byte[]> model = new LinkedHashMap<>();
        for (int i = 0; i < 5_000; i++) {
            Key key = Key.of(random.nextBoolean() ? Key.Type.DESCRIPTOR : Key.Type.NAME, random.nextInt(2_000));
            byte[] value = {(byte) i};
            assertThat(rows.get(key)).isSameAs(model.get(key));
            assertThat(rows.put(key, value)).isSameAs(model.put(key, value));
        }
        assertThat(List.copyOf(rows.entrySet())).isEqualTo(List.copyOf(model.entrySet()));
    }
}
