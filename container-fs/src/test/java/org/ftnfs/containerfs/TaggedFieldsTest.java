package org.ftnfs.containerfs;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TaggedFieldsTest {
    @ParameterizedTest
    @ValueSource(longs = {0, 1, 255, 256, Long.MAX_VALUE, Long.MIN_VALUE, -1})
    void aFieldChangesWithoutItsNeighbours(long value) {
        byte[] fields = HexFormat.of().parseHex("010107" + "02020809" + "c8010a");

        byte[] changed = TaggedFields.with(fields, 2, value);

        assertThat(TaggedFields.get(changed, 1)).isEqualTo(7);
        assertThat(TaggedFields.get(changed, 2)).isEqualTo(value);
        assertThat(TaggedFields.get(changed, 3)).isZero();
        assertThat(TaggedFields.get(changed, 200)).isEqualTo(10);
    }

    @Test
    void fieldsLieInTheOrderOfTheirTagsAndZeroTakesNoRoom() {
        byte[] fields = TaggedFields.with(TaggedFields.with(TaggedFields.NONE, 5, 0x1234), 3, 1);

        assertThat(fields).asHexString().isEqualTo("030101" + "05021234");
        assertThat(TaggedFields.with(TaggedFields.with(fields, 3, 0), 5, 0)).isEmpty();
    }
}
