package org.ftnfs.containerfs.backup;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import org.apiguardian.api.API;

/** The items between two cursors, all of one section. Each section has at least one piece, which may be empty. */
@API(status = API.Status.INTERNAL)
public final class Piece {
    /** A mebibyte of data fits with the items around it. */
    public static final int MAX_ITEM_BYTES = (1 << 20) + (64 << 10);

    public static final int MAX_BYTES = MAX_ITEM_BYTES + 2 * (3 + Cursor.MAX_TOKEN_BYTES);

    private final Cursor from;
    private final Cursor to;
    private final List<Item> items;

    /** This is worked out when it is first needed, and a race only repeats that. */
    private volatile long checksum = -1;

    public Piece(Cursor from, Cursor to, List<Item> items) {
        this.from = from;
        this.to = to;
        this.items = List.copyOf(items);
    }

    public static int sizeOf(Item item) {
        return ItemCodec.sizeOf(item);
    }

    public Cursor from() {
        return from;
    }

    public Cursor to() {
        return to;
    }

    public List<Item> items() {
        return items;
    }

    public boolean isLast() {
        return to.isEnd();
    }

    /** Counts the bytes of files' data in the piece. */
    public long dataBytes() {
        return items.stream()
                .mapToLong(item -> item instanceof Item.Data data ? data.bytes().length : 0)
                .sum();
    }

    /** Counts the files that are new or changed. */
    public long files() {
        return items.stream().filter(Item.File.class::isInstance).count();
    }

    /** Tells this piece from another that starts at the same cursor. */
    public int checksum() {
        if (checksum < 0) {
            noteChecksum(encode());
        }
        return (int) checksum;
    }

    public byte[] encode() {
        byte[] start = from.encode();
        byte[] end = to.encode();
        ByteBuffer out = ByteBuffer.allocate(start.length
                + end.length
                + items.stream().mapToInt(Piece::sizeOf).sum());
        out.put(start).put(end);
        items.forEach(item -> ItemCodec.write(item, out));
        return out.array();
    }

    public static Piece decode(byte[] bytes) throws BadStream {
        BadStream.require(bytes.length <= MAX_BYTES, "a piece is too large");
        Piece piece = Fields.decodeWhole(bytes, "a piece", Piece::read);
        piece.noteChecksum(bytes);
        return piece;
    }

    /** Reads only where an encoded piece ends. */
    public static Cursor endOf(byte[] bytes) throws BadStream {
        return Fields.decodeWhole(bytes, "a piece", in -> {
            Cursor.read(in);
            Cursor end = Cursor.read(in);
            in.position(in.limit());
            return end;
        });
    }

    private static Piece read(ByteBuffer in) throws BadStream {
        Cursor from = Cursor.read(in);
        Cursor to = Cursor.read(in);
        BadStream.require(
                !from.isEnd()
                        && !to.equals(from)
                        && (to.section() == from.section()
                                || to.equals(Cursor.startOf(from.section().next()))),
                "a piece does not lead on from its start");
        List<Item> items = new ArrayList<>();
        while (in.hasRemaining()) {
            Item item = ItemCodec.read(in);
            BadStream.require(item.section() == from.section(), "an item is outside its section");
            items.add(item);
        }
        return new Piece(from, to, items);
    }

    private void noteChecksum(byte[] encoded) {
        CRC32C crc = new CRC32C();
        crc.update(encoded);
        checksum = crc.getValue();
    }
}
