package org.ftnfs.server.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.stream.Stream;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Cursor;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Item;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.backup.Section;
import org.ftnfs.testsupport.Seeds;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class BackupFileTest {
    private static final byte[] TEXT = "some text, and ".repeat(300).getBytes(UTF_8);

    /** These are the offsets at which the frames start, and that of the end. */
    private final List<Integer> starts = new ArrayList<>();

    private final byte[] file = write(1, starts);

    BackupFileTest() throws IOException {}

    @BeforeAll
    static void loadTheCompressor() throws IOException {
        Frames.load();
    }

    @Test
    void aFileIsCompressedAndGivesItsPiecesBack() throws Exception {
        assertThat(file.length).isLessThan(TEXT.length / 5);
        assertThat(((Item.Data) read(file).get(0)).bytes()).isEqualTo(TEXT);
    }

    @Test
    void aLargeBodyIsCompressedIfAPartOfItShrinks() throws BadStream {
        byte[] bytes = new byte[1 << 20];
        new SplittableRandom(1).nextBytes(bytes);
        assertThat(Frames.Body.compressed(bytes).stored()).isSameAs(bytes);

        Arrays.fill(bytes, 500_000, 600_000, (byte) 0);
        Frames.Body body = Frames.Body.compressed(bytes);

        assertThat(body.stored().length).isLessThan(bytes.length - 90_000);
        assertThat(Arrays.equals(body.open(), bytes)).isTrue();
    }

    @Test
    void everyCutIsRefused() {
        for (int length = 1; length < file.length; length++) {
            assertRefused(Arrays.copyOf(file, length), "is cut short");
        }
        assertRefused(new byte[0], "is empty");
    }

    @Test
    void everyFlippedBitIsRefused() {
        for (int bit = 0; bit < file.length * Byte.SIZE; bit++) {
            byte[] damaged = file.clone();
            damaged[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
            assertRefused(damaged, bit / Byte.SIZE < starts.get(0) ? "is not an ftnfs backup" : "is damaged at byte");
        }
    }

    @Test
    void aFrameThatIsMissingRepeatedOrOfAnotherStreamIsRefused() throws IOException {
        byte[] other = write(2, new ArrayList<>());
        for (int i = 1; i < starts.size() - 1; i++) {
            int start = starts.get(i);
            String cause = i < starts.size() - 2 ? "is damaged at byte " + start : "is cut short";
            assertRefused(splice(start, file, starts.get(i + 1)), cause);
            assertRefused(splice(start, file, starts.get(i - 1)), "is damaged at byte " + start);
            assertRefused(splice(start, other, start), "is damaged at byte " + start);
        }
    }

    @Test
    void aCompressedBodyWithARightChecksumIsRefusedOrWhole() throws BadStream {
        Stream<byte[]> mutants =
                Seeds.ofBytes(List.of(Frames.Body.compressed(TEXT).stored()));
        int refused = 0;
        for (byte[] stored : mutants.toList()) {
            try {
                assertThat(new Frames.Body(TEXT.length, stored, Frames.checksumOf(stored)).open())
                        .isEqualTo(TEXT);
            } catch (BadStream e) {
                refused++;
            }
        }
        assertThat(refused).isGreaterThan(50);
        assertThat(Frames.unpack(Frames.pack(TEXT))).isEqualTo(TEXT);
    }

    private byte[] splice(int keptBytes, byte[] rest, int restFrom) {
        byte[] spliced = Arrays.copyOf(file, keptBytes + rest.length - restFrom);
        System.arraycopy(rest, restFrom, spliced, keptBytes, rest.length - restFrom);
        return spliced;
    }

    private static void assertRefused(byte[] bytes, String cause) {
        assertThatThrownBy(() -> read(bytes)).isInstanceOf(BadStream.class).hasMessageStartingWith(cause);
    }

    private static List<Item> read(byte[] bytes) throws IOException, BadStream {
        BackupReader reader = new BackupReader(new ByteArrayInputStream(bytes), 0);
        List<Item> items = new ArrayList<>();
        while (!reader.cursor().isEnd()) {
            items.addAll(reader.next().items());
        }
        return items;
    }

    private static byte[] write(long volumeId, List<Integer> starts) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        starts.add(BackupWriter.MAGIC.length);
        BackupWriter writer = new BackupWriter(
                out, new Header(0, volumeId, "test", new Header.Point(new UUID(1, 2), "s", 3), null, 9, 1, 0));
        for (Section section = Section.UNLINKS; section != Section.END; section = section.next()) {
            starts.add(out.size());
            List<Item> items = section == Section.CONTENT ? List.of(new Item.Data(2, 0, TEXT)) : List.of();
            Piece piece = new Piece(Cursor.startOf(section), Cursor.startOf(section.next()), items);
            writer.add(Frames.Body.compressed(piece.encode()));
        }
        starts.add(out.size());
        starts.add((int) writer.finish());
        return out.toByteArray();
    }
}
