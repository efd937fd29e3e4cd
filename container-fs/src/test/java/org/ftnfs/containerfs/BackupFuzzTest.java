package org.ftnfs.containerfs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.code_intelligence.jazzer.junit.FuzzTest;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Streams whose checksums are right, but whose items may be anything. */
class BackupFuzzTest {
    private static final Header.Point POINT = new Header.Point(new UUID(1, 2), "s", 3);
    private static final Header HEADER = new Header(Feature.ALL, 1, "test", POINT, POINT, 20, 1, 0);
    private static final List<Item> BASE = List.of(
            file(1, 'd'),
            file(2, 'd'),
            file(3, 'd'),
            file(4, 'f'),
            file(5, 'l', new Item.Row((byte) 'S', new byte[0], bytes("target"))),
            link(1, 3, "a", 2),
            link(2, 3, "b", 3),
            link(3, 3, "c", 4),
            link(1, 4, "d", 5),
            new Item.Size(4, 9000, true),
            new Item.Data(4, 0, new byte[9000]));
    private static final List<Item> CHANGE = List.of(
            unlink(1, "d"),
            unlink(2, "b"),
            file(5, 'f'),
            withAcl(6, 2, 2, 0, 0, 0, 9, 6, 4, 0, 0, 0, 0, 4),
            link(1, 5, "b", 3),
            link(3, 4, "e", 5),
            link(2, 4, "f", 4),
            link(2, 5, "g", 6),
            new Item.Limit((byte) 2, 0, 2, 100, 100),
            new Item.Size(4, 20_000, false),
            new Item.Hole(4, 0, 4096),
            new Item.Data(4, 8192, bytes("data")));

    static Stream<byte[]> streams() {
        ByteBuffer out = ByteBuffer.allocate(2000);
        for (Piece piece : piecesOf(CHANGE)) {
            out.putChar((char) piece.encode().length).put(piece.encode());
        }
        return Seeds.ofBytes(List.of(Arrays.copyOf(out.array(), out.position())));
    }

    @MethodSource("streams")
    @FuzzTest
    void aStreamIsRefusedOrLeavesASoundVolume(byte[] input) throws Exception {
        List<Piece> pieces = new ArrayList<>();
        TestVolume volume;
        try {
            for (ByteBuffer in = ByteBuffer.wrap(input); in.remaining() >= Character.BYTES; ) {
                byte[] encoded = new byte[Math.min(in.getChar(), in.remaining())];
                in.get(encoded);
                pieces.add(Piece.decode(encoded));
                assertThat(pieces.get(pieces.size() - 1).encode()).isEqualTo(encoded);
            }
            volume = base();
            Streams.apply(volume, HEADER, pieces);
        } catch (BadStream refused) {
            return;
        }
        assertThat(volume.faults()).isEmpty();
    }

    static Stream<byte[]> headers() {
        return Seeds.ofBytes(List.of(HEADER.encode()));
    }

    @MethodSource("headers")
    @FuzzTest
    void aHeaderIsRefusedOrCanBeSentAgain(byte[] input) {
        try {
            Header header = Header.decode(input);
            assertThat(Header.decode(header.encode())).isEqualTo(header);
        } catch (BadStream refused) {
            assertThat(input).isNotEqualTo(HEADER.encode());
        }
    }

    static Stream<byte[]> cursors() {
        byte[] marker = ByteBuffer.allocate(42)
                .putLong(4)
                .putLong(0)
                .putLong(0)
                .put((byte) 'I')
                .array();
        return Seeds.ofBytes(List.of(
                new Cursor(Section.CONTENT, marker).encode(),
                new Cursor(Section.FILES, Descriptor.keyOf(2).bytes()).encode(),
                new Cursor(Section.LIMITS, new byte[9]).encode()));
    }

    @MethodSource("cursors")
    @FuzzTest
    void aCursorIsRefusedOrLeadsToTheEnd(byte[] input) throws Exception {
        try {
            Cursor cursor = Cursor.decode(input);
            TestVolume volume = base();
            Snapshot first = Streams.snapshot(volume, "first");
            volume.create("new");
            Header header = Streams.header(volume, Streams.snapshot(volume, "s"), input.length % 2 == 0 ? null : first);
            BackupProducer producer = new BackupProducer(header, cursor);
            for (int pieces = 0; !Streams.next(volume, producer).isLast(); pieces++) {
                assertThat(pieces).isLessThan(Section.values().length);
            }
        } catch (BadStream refused) {
            // Anything else would stop the node.
        }
    }

    @Test
    void theGoodStreamGivesAnIdToAnotherKindOfFile() throws Exception {
        TestVolume volume = base();
        Streams.apply(volume, HEADER, piecesOf(CHANGE));

        assertThat(volume.run(tx -> tx.descriptor(5)).isRegular()).isTrue();
        assertThat(volume.read(4, 8192, 4)).isEqualTo(bytes("data"));
        assertThat(volume.faults()).isEmpty();
    }

    static Stream<Arguments> misfits() {
        return Stream.of(
                Arguments.of("without a name", List.of(file(7, 'f'))),
                Arguments.of("without a name", List.of(unlink(1, "d"))),
                Arguments.of("still has a name", List.of(new Item.Gone(4))),
                Arguments.of("or an entry", List.of(unlink(1, "a"), new Item.Gone(2))),
                Arguments.of("does not fit", List.of(unlink(1, "a"), link(3, 5, "cycle", 2))),
                Arguments.of("does not fit", List.of(link(1, 5, "twice", 3))),
                Arguments.of("does not fit", List.of(link(1, 3, "cookie", 4))),
                Arguments.of("does not fit", List.of(link(1, 5, "a", 4))),
                Arguments.of("does not fit", List.of(link(1, 5, "missing", 9))),
                Arguments.of("impossible entry", List.of(link(1, 5, "..", 4))),
                Arguments.of("no directory", List.of(link(4, 5, "x", 5))),
                Arguments.of("impossible target", List.of(file(7, 'l'))),
                Arguments.of("impossible ACL", List.of(withAcl(7, 2, 4, 0, 0, 0, 0, 4))),
                Arguments.of("impossible ACL", List.of(withAcl(7, 2, 4, 0, 0, 0, 0, 4, 2, 0, 0, 0, 9, 6))),
                Arguments.of("impossible ACL", List.of(withAcl(7, 1, 2, 0, 0, 0, 9, 6))),
                Arguments.of("unknown type", List.of(file(4, 'f', new Item.Row((byte) 'R', new byte[0], bytes("x"))))),
                Arguments.of("id 20 is impossible", List.of(file(20, 'f'))),
                Arguments.of("past the end", List.of(new Item.Data(4, 8192, new byte[4096]))),
                Arguments.of("no regular file", List.of(new Item.Size(2, 1, false))));
    }

    @ParameterizedTest
    @MethodSource("misfits")
    void itemsThatDoNotFitAreRefused(String cause, List<Item> items) throws Exception {
        TestVolume volume = base();

        assertThatThrownBy(() -> Streams.apply(volume, HEADER, piecesOf(items)))
                .isInstanceOf(BadStream.class)
                .hasMessageContaining(cause);
        assertThat(volume.faults()).isEmpty();
    }

    private static TestVolume base() throws Exception {
        TestVolume volume = Streams.newVolume();
        Streams.apply(volume, HEADER, piecesOf(BASE));
        return volume;
    }

    private static List<Piece> piecesOf(List<Item> items) {
        return Arrays.stream(Section.values())
                .filter(section -> section != Section.END)
                .map(section -> new Piece(
                        Cursor.startOf(section),
                        Cursor.startOf(section.next()),
                        items.stream().filter(item -> item.section() == section).toList()))
                .toList();
    }

    private static Item file(long id, char kind, Item.Row... rows) {
        Item.Times times = new Item.Times(1, 2, 3, 4);
        return new Item.File(
                id, (byte) kind, 0755, 0, 0, times, 1, 1, kind == 'd' ? 9 : 0, 0, List.of(), List.of(rows));
    }

    /** Makes a FIFO whose descriptor announces so many entries, and whose row has these bytes. */
    private static Item withAcl(long id, int entries, int... row) {
        byte[] value = new byte[row.length];
        for (int i = 0; i < row.length; i++) {
            value[i] = (byte) row[i];
        }
        List<Item.Tag> tags = List.of(new Item.Tag(AclRow.ACCESS_TAG, entries));
        List<Item.Row> rows = List.of(new Item.Row(Key.Type.ACL.letter(), new byte[0], value));
        return new Item.File(id, (byte) 'p', 0660, 0, 0, new Item.Times(1, 2, 3, 4), 1, 1, 0, 0, tags, rows);
    }

    private static Item link(long directory, long cookie, String name, long id) {
        return new Item.Link(directory, cookie, bytes(name), id);
    }

    private static Item unlink(long directory, String name) {
        return new Item.Unlink(directory, bytes(name));
    }

    private static byte[] bytes(String text) {
        return text.getBytes(UTF_8);
    }
}
