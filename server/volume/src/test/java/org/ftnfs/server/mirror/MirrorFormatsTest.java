package org.ftnfs.server.mirror;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

/** Pins the bytes that docs/internals/mirror.md describes. */
class MirrorFormatsTest {
    private static final UUID ONE = new UUID(1, 2);
    private static final String ONE_HEX = "00000000000000010000000000000002";
    private static final String NONE_HEX = "0".repeat(32);

    @Test
    void theRowKeepsItsLayout() {
        MirrorRow.Transfer transfer = new MirrorRow.Transfer(ONE, 5, 6, 7, new byte[] {8});
        MirrorRow row = new MirrorRow(
                MirrorRow.State.APPLYING,
                new MirrorRow.Source(3, "a", null, 4, transfer),
                List.of(new MirrorRow.Mirror(9, "b", ONE, null, 10)));
        String expected = "61" + number(3) + "000161" + NONE_HEX + number(4)
                + ONE_HEX + number(5) + number(6) + number(7) + "0000000108"
                + "01" + number(9) + "000162" + ONE_HEX + NONE_HEX + number(10);

        assertThat(row.encode()).asHexString().isEqualToIgnoringCase(expected);
        assertThat(MirrorRow.decode(row.encode())).usingRecursiveComparison().isEqualTo(row);
    }

    @Test
    void messagesKeepTheirLayoutAndNoneIsReadWhenCutShort() {
        check(new Message.Ping(), 'p', "");
        check(new Message.Hello(1, "a", 2), 'h', number(1) + "000161" + number(2));
        check(new Message.Welcome(1, "a"), 'W', number(1) + "000161");
        check(new Message.NotPrimary(), 'N', "");
        check(new Message.Refuse("a"), 'R', "000161");
        check(
                new Message.Request(ONE, 3, null, new byte[] {4}, true),
                'r',
                ONE_HEX + number(3) + NONE_HEX + "000000010401");
        check(new Message.Current(true), 'C', "01");
        check(new Message.Begin(new byte[] {4}, false), 'B', "000000010400");
        check(new Message.TargetGone(), 'G', "");
        check(new Message.Ack(), 'a', "");
        check(new Message.Confirm(ONE), 'c', ONE_HEX);
        check(new Message.Compare(List.of(ONE)), 'm', "0001" + ONE_HEX);
        check(new Message.Common(null), 'M', NONE_HEX);
    }

    @Test
    void textFromTheOtherSiteBecomesOneLine() {
        assertThat(Message.decode(HexFormat.of().parseHex("520003610a1b"))).isEqualTo(new Message.Refuse("a  "));
    }

    private static void check(Message message, char type, String fields) {
        byte[] bytes = HexFormat.of().parseHex(Integer.toHexString(type) + fields);
        assertThat(message.encode()).isEqualTo(bytes);
        assertThat(Message.decode(Arrays.copyOf(bytes, bytes.length + 3)))
                .usingRecursiveComparison()
                .isEqualTo(message);
        for (int length = 0; length < bytes.length; length++) {
            assertThat(Message.decode(Arrays.copyOf(bytes, length))).isNull();
        }
    }

    private static String number(long value) {
        return HexFormat.of().toHexDigits(value);
    }
}
