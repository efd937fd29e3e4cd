package org.ftnfs.containerfs.store.format;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import org.ftnfs.containerfs.store.ObjectId;
import org.ftnfs.containerfs.store.Position;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ExtentTest {
    private static final int RUN_BYTES = 32;

    /** Each word is a page: its slot, segment, offset, length, and the sequence number of its checkpoint. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            one short page,              3:1:4096:10:7,                                        1
            pages end to end,            0:1:4096:4096:7 1:1:8192:4096:7 2:1:12288:100:7,      1
            the last slots,              14:1:4096:4096:7 15:1:8192:4096:7,                    1
            a hole between neighbours,   0:1:4096:4096:7 2:1:8192:4096:7,                      2
            a short page before another, 0:1:4096:200:7 1:1:4296:4096:7,                       2
            a gap on the disk,           0:1:4096:4096:7 1:1:12288:4096:7,                     2
            the reverse order on disk,   0:1:8192:4096:7 1:1:4096:4096:7,                      2
            another segment,             0:1:4096:4096:7 1:2:8192:4096:7,                      2
            another checkpoint,          0:1:4096:4096:7 1:1:8192:4096:8,                      2
            lost pages,                  0:0:0:0:7 1:0:0:0:7 2:1:4096:4096:7,                  3
            """)
    void pagesAreStoredAsRunsAndReadBack(String what, String pages, int runs) {
        Extent extent = parse(pages);

        byte[] row = extent.encode();

        assertThat(row).as(what).hasSize(runs * RUN_BYTES + Integer.bitCount(extent.slots()) * Integer.BYTES);
        Extent decoded = Extent.decode(row);
        for (int slot = 0; slot < ObjectId.SLOTS; slot++) {
            assertThat(decoded.place(slot)).as("slot %d", slot).isEqualTo(extent.place(slot));
        }
    }

    @Test
    void aRunHasTheDocumentedBytes() {
        String firstSlotCountAndLastLength = "02" + "02" + "0064";
        String segmentAndOffset = "0000000000000009" + "00001000";
        String epochAndSequence = "0000000000000001" + "0000000000000007";
        String checksums = "000000c2" + "000000c3";

        assertThat(parse("2:9:4096:4096:7 3:9:8192:100:7").encode())
                .asHexString()
                .isEqualToIgnoringCase(firstSlotCountAndLastLength + segmentAndOffset + epochAndSequence + checksums);
    }

    /** The first container starts after the segment's header of 4,096 bytes, and the second at 69,632. */
    @ParameterizedTest
    @CsvSource(textBlock = """
            1, 0, 0x03
            1, 1, 0x04
            2, 0, 0x10
            2, 1, 0
            """)
    void theSlotsInAContainerAreFound(long segment, int container, int slots) {
        Extent extent = parse("0:1:4096:4096:7 1:1:65536:4096:7 2:1:69632:4096:7 3:0:0:0:7 4:2:4096:1:7");

        assertThat(Owners.slotsIn(extent, segment, container)).isEqualTo(slots);
    }

    @ParameterizedTest
    @CsvSource({"1, 128", "128, 128", "129, 129", "4096, 4096"})
    void aTinyPageTakesMoreThanItsLength(int length, int footprint) {
        assertThat(Extent.Place.footprintOf(length)).isEqualTo(footprint);
    }

    private static Extent parse(String text) {
        Extent extent = new Extent();
        for (String word : text.split(" ", -1)) {
            int[] fields = Arrays.stream(word.split(":", -1))
                    .mapToInt(Integer::parseInt)
                    .toArray();
            int checksum = 0xc0 + fields[0];
            extent.setPlace(
                    fields[0], new Extent.Place(fields[1], fields[2], fields[3], checksum, new Position(1, fields[4])));
        }
        return extent;
    }
}
