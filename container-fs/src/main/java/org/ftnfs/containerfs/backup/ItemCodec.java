package org.ftnfs.containerfs.backup;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** Encodes items. An item is a letter and then its fields, in the order in which its record declares them. */
final class ItemCodec {
    static final int DATA_HEAD_BYTES = 21;

    private static final int FILE_BYTES = 87;

    private ItemCodec() {}

    static int sizeOf(Item item) {
        if (item instanceof Item.File file) {
            int bytes = FILE_BYTES + 9 * file.tags().size();
            for (Item.Row row : file.rows()) {
                bytes += 7 + row.suffix().length + row.value().length;
            }
            return bytes;
        } else if (item instanceof Item.Link link) {
            return 27 + link.name().length;
        } else if (item instanceof Item.Data data) {
            return DATA_HEAD_BYTES + data.bytes().length;
        } else if (item instanceof Item.Lent lent) {
            return DATA_HEAD_BYTES + lent.length();
        } else if (item instanceof Item.Unlink unlink) {
            return 11 + unlink.name().length;
        } else if (item instanceof Item.Size) {
            return 18;
        } else if (item instanceof Item.Hole) {
            return 25;
        }
        return item instanceof Item.Gone ? 9 : 34;
    }

    static void write(Item item, ByteBuffer out) {
        if (item instanceof Item.File file) {
            writeFile(file, out.put((byte) 'F'));
        } else if (item instanceof Item.Link link) {
            out.put((byte) 'L').putLong(link.directory()).putLong(link.cookie());
            Fields.putBytes(out, link.name()).putLong(link.id());
        } else if (item instanceof Item.Data data) {
            writeDataHead(out, data.id(), data.offset(), data.bytes().length).put(data.bytes());
        } else if (item instanceof Item.Lent lent) {
            writeDataHead(out, lent.id(), lent.offset(), lent.length());
            lent.parts().forEach(part -> out.put(part.duplicate()));
        } else if (item instanceof Item.Unlink unlink) {
            Fields.putBytes(out.put((byte) 'U').putLong(unlink.directory()), unlink.name());
        } else if (item instanceof Item.Size size) {
            Fields.putFlag(out.put((byte) 'S').putLong(size.id()).putLong(size.length()), size.isNew());
        } else if (item instanceof Item.Hole hole) {
            out.put((byte) 'H').putLong(hole.id()).putLong(hole.offset()).putLong(hole.length());
        } else if (item instanceof Item.Gone gone) {
            out.put((byte) 'G').putLong(gone.id());
        } else {
            Item.Limit limit = (Item.Limit) item;
            out.put((byte) 'Q').put(limit.kind()).putLong(limit.firstId()).putLong(limit.id());
            out.putLong(limit.bytes()).putLong(limit.files());
        }
    }

    static ByteBuffer writeDataHead(ByteBuffer out, long id, long offset, int length) {
        return out.put((byte) 'D').putLong(id).putLong(offset).putInt(length);
    }

    /** Moves past the next item and gives its length if it is data, and otherwise gives -1. */
    static int skipData(ByteBuffer in) throws BadStream {
        if (in.remaining() < DATA_HEAD_BYTES || in.get(in.position()) != 'D') {
            return -1;
        }
        int length =
                in.position(in.position() + DATA_HEAD_BYTES - Integer.BYTES).getInt();
        BadStream.require(length >= 0 && length <= in.remaining(), "a piece ends too early");
        in.position(in.position() + length);
        return length;
    }

    static Item read(ByteBuffer in) throws BadStream {
        return switch (in.get()) {
            case 'F' -> readFile(in);
            case 'L' -> new Item.Link(in.getLong(), in.getLong(), Fields.getBytes(in), in.getLong());
            case 'D' -> new Item.Data(in.getLong(), in.getLong(), Fields.getBytes(in, in.getInt()));
            case 'U' -> new Item.Unlink(in.getLong(), Fields.getBytes(in));
            case 'S' -> new Item.Size(in.getLong(), in.getLong(), Fields.getFlag(in));
            case 'H' -> new Item.Hole(in.getLong(), in.getLong(), in.getLong());
            case 'G' -> new Item.Gone(in.getLong());
            case 'Q' -> new Item.Limit(in.get(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
            default -> throw new BadStream("an item is of an unknown kind");
        };
    }

    private static void writeFile(Item.File file, ByteBuffer out) {
        Item.Times times = file.times();
        out.putLong(file.id()).put(file.kind()).putChar((char) file.mode());
        out.putInt(file.uid()).putInt(file.gid());
        out.putLong(times.atime()).putLong(times.mtime()).putLong(times.ctime()).putLong(times.birthTime());
        out.putLong(file.changeCounter()).putLong(file.parent());
        out.putLong(file.nextCookieOrDevice()).putLong(file.createVerifier());
        out.put((byte) file.tags().size());
        file.tags().forEach(tag -> out.put((byte) tag.tag()).putLong(tag.value()));
        out.putChar((char) file.rows().size());
        for (Item.Row row : file.rows()) {
            Fields.putBytes(out.put(row.letter()), row.suffix());
            out.putInt(row.value().length).put(row.value());
        }
    }

    private static Item.File readFile(ByteBuffer in) {
        return new Item.File(
                in.getLong(),
                in.get(),
                in.getChar(),
                in.getInt(),
                in.getInt(),
                new Item.Times(in.getLong(), in.getLong(), in.getLong(), in.getLong()),
                in.getLong(),
                in.getLong(),
                in.getLong(),
                in.getLong(),
                readTags(in),
                readRows(in));
    }

    private static List<Item.Tag> readTags(ByteBuffer in) {
        List<Item.Tag> tags = new ArrayList<>(0);
        for (int left = Byte.toUnsignedInt(in.get()); left > 0; left--) {
            tags.add(new Item.Tag(Byte.toUnsignedInt(in.get()), in.getLong()));
        }
        return tags;
    }

    private static List<Item.Row> readRows(ByteBuffer in) {
        List<Item.Row> rows = new ArrayList<>(0);
        for (int left = in.getChar(); left > 0; left--) {
            rows.add(new Item.Row(in.get(), Fields.getBytes(in), Fields.getBytes(in, in.getInt())));
        }
        return rows;
    }
}
