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

    public record Outline(Cursor to, long files, long dataBytes) {}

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

    /** Counts the bytes of files' data, without those that are lent. */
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

    /** Gives the bytes of {@link #encode} without copying those that are lent. */
    public List<ByteBuffer> encodeInParts() {
        byte[] start = from.encode();
        byte[] end = to.encode();
        int ownBytes = items.stream()
                .mapToInt(item -> item instanceof Item.Lent ? ItemCodec.DATA_HEAD_BYTES : sizeOf(item))
                .sum();
        ByteBuffer out = ByteBuffer.allocate(start.length + end.length + ownBytes);
        out.put(start).put(end);
        List<ByteBuffer> parts = new ArrayList<>();
        int given = 0;
        for (Item item : items) {
            if (item instanceof Item.Lent lent) {
                ItemCodec.writeDataHead(out, lent.id(), lent.offset(), lent.length());
                parts.add(out.slice(given, out.position() - given));
                given = out.position();
                lent.parts().forEach(part -> parts.add(part.duplicate()));
            } else {
                ItemCodec.write(item, out);
            }
        }
        parts.add(out.slice(given, out.position() - given));
        return parts;
    }

    /** Reads where an encoded piece ends and how much it holds, and copies none of its data. */
    public static Outline outlineOf(byte[] bytes) throws BadStream {
        return Fields.decodeWhole(bytes, "a piece", in -> {
            Cursor.read(in);
            Cursor end = Cursor.read(in);
            long files = 0;
            long dataBytes = 0;
            while (in.hasRemaining()) {
                int skipped = ItemCodec.skipData(in);
                dataBytes += Math.max(0, skipped);
                files += skipped < 0 && ItemCodec.read(in) instanceof Item.File ? 1 : 0;
            }
            return new Outline(end, files, dataBytes);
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
