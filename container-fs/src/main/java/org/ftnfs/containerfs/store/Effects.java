package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import org.apiguardian.api.API;
import org.ftnfs.diskdriver.Page;

/**
 * Encodes and decodes the effects that a transaction consists of. Effects are blind, which means that each carries its
 * whole result, so applying one reads nothing and decides nothing. That is why the primary, the backup, a replay and a
 * joiner with an incomplete state can all run the same code.
 */
public final class Effects {
    /** This is the value of a deleted or absent row, wherever null cannot be used. No real value is empty. */
    @API(status = API.Status.INTERNAL)
    public static final byte[] DELETED = {};

    private static final int PUT = 1;
    private static final int DELETE = 2;
    private static final int PAGE = 3;
    private static final int CUT = 4;
    private static final int LOST_PAGE = 5;
    private static final int BEGIN_ERA = 6;
    private static final int PUNCH = 7;
    private static final int MAX_PUNCHED_PAGES = 0xffff;

    /** Receives the effects of a transaction in their order. */
    @API(status = API.Status.INTERNAL)
    public interface Target {
        /** An empty value deletes the key. */
        void put(Key key, byte[] value);

        /** An empty image makes a hole. */
        void page(long file, long page, ByteBuf source, int index, int length);

        void lostPage(long file, long page);

        void cut(long file, long fromPage);

        void beginEra(long nonce);
    }

    private Effects() {}

    public static void put(ByteBuf out, Key key, byte[] value) {
        if (value.length == 0 || value.length > 0xffff) {
            throw new IllegalArgumentException("a value of " + value.length + " bytes");
        }
        ByteFields.writeKey(out.writeByte(PUT), key).writeShort(value.length).writeBytes(value);
    }

    public static void delete(ByteBuf out, Key key) {
        ByteFields.writeKey(out.writeByte(DELETE), key);
    }

    /** Starts a page's whole new image; the caller appends {@code length} bytes. */
    public static void page(ByteBuf out, long file, long page, int length) {
        out.writeByte(PAGE).writeLong(file).writeLong(page).writeShort(length);
    }

    /** Turns all pages from {@code fromPage} on into holes. */
    public static void cut(ByteBuf out, long file, long fromPage) {
        out.writeByte(CUT).writeLong(file).writeLong(fromPage);
    }

    /** Turns the pages into holes. It needs the feature {@code reaper}. */
    @API(status = API.Status.INTERNAL)
    public static void punch(ByteBuf out, long file, PageRange range) {
        for (long first = range.first(); first < range.end(); first += MAX_PUNCHED_PAGES) {
            out.writeByte(PUNCH).writeLong(file).writeLong(first);
            out.writeShort((int) Math.min(MAX_PUNCHED_PAGES, range.end() - first));
        }
    }

    /** Marks the first transaction of a node that has gone on alone, where two histories may fork. */
    public static void beginEra(ByteBuf out, long nonce) {
        out.writeByte(BEGIN_ERA).writeLong(nonce);
    }

    /** Makes a page unreadable, as it is on the node that sends this. */
    @API(status = API.Status.INTERNAL)
    public static void lostPage(ByteBuf out, long file, long page) {
        out.writeByte(LOST_PAGE).writeLong(file).writeLong(page);
    }

    /**
     * Passes each effect to the target, and leaves the buffer's indexes alone. It throws if the bytes are malformed.
     */
    @API(status = API.Status.INTERNAL)
    public static void replay(ByteBuf effects, Target target) {
        int start = effects.readerIndex();
        while (effects.isReadable()) {
            int code = effects.readByte();
            switch (code) {
                case PUT -> target.put(ByteFields.readKey(effects), ByteFields.readBytes(effects));
                case DELETE -> target.put(ByteFields.readKey(effects), DELETED);
                case PAGE -> replayPage(effects, target);
                case CUT -> target.cut(readNumber(effects), readNumber(effects));
                case PUNCH -> replayPunch(effects, target);
                case LOST_PAGE -> target.lostPage(readNumber(effects), readNumber(effects));
                case BEGIN_ERA -> target.beginEra(effects.readLong());
                default -> throw new IllegalArgumentException("unknown effect " + code);
            }
        }
        effects.readerIndex(start);
    }

    private static void replayPage(ByteBuf effects, Target target) {
        long file = readNumber(effects);
        long page = readNumber(effects);
        int length = effects.readUnsignedShort();
        if (length > Math.min(Page.BYTES, effects.readableBytes())) {
            throw new IllegalArgumentException("a page image of " + length + " bytes");
        }
        target.page(file, page, effects, effects.readerIndex(), length);
        effects.skipBytes(length);
    }

    private static void replayPunch(ByteBuf effects, Target target) {
        long file = readNumber(effects);
        long first = readNumber(effects);
        long end = first + effects.readUnsignedShort();
        if (end < first) {
            throw new IllegalArgumentException("a punch past the last page");
        }
        for (long page = first; page < end; page++) {
            target.page(file, page, effects, 0, 0);
        }
    }

    private static long readNumber(ByteBuf in) {
        long number = in.readLong();
        if (number < 0) {
            throw new IllegalArgumentException("a negative file or page number");
        }
        return number;
    }
}
