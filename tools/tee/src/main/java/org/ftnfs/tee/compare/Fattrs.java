package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.nfs.NfsTime;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.nfs4.Ace;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.AttributeResult;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.ftnfs.protocol.nfs4.NameResult;
import org.ftnfs.protocol.nfs4.Result;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;
import org.ftnfs.tee.rules.Flags;
import org.jspecify.annotations.Nullable;

/** Reads the attributes of NFSv4, as those of NFSv3 or as text. */
final class Fattrs {
    private static final List<FileType> TYPES = List.of(FileType.values());
    private static final String ACE_TYPES = "ADUL";
    /** These two have a letter for each bit, from the lowest. */
    private static final String ACE_FLAGS = "fdniSFgI";

    private static final String ACE_RIGHTS = "rwanNxDtT-------dcCoy";

    private Fattrs() {}

    /** Throws {@link XdrException} if the result has values that are cut short, so that no later reader has to. */
    static void check(Result result) {
        if (result instanceof AttributeResult.GetAttr shown) {
            shown.attributes().splitKnown();
        } else if (result instanceof NameResult.ReadDir page) {
            page.entries().forEach(entry -> entry.attributes().splitKnown());
        }
    }

    /** What the values lack is zero. */
    static Attributes toVersion3(Map<Attribute, ByteBuf> values) {
        long type = number(values, Attribute.TYPE);
        long device = number(values, Attribute.RAWDEV);
        ByteBuf fsid = values.get(Attribute.FSID);
        return new Attributes(
                type >= 1 && type <= TYPES.size() ? TYPES.get((int) type - 1) : FileType.REGULAR,
                (int) number(values, Attribute.MODE),
                (int) number(values, Attribute.NUMLINKS),
                id(values.get(Attribute.OWNER)),
                id(values.get(Attribute.OWNER_GROUP)),
                number(values, Attribute.SIZE),
                number(values, Attribute.SPACE_USED),
                (int) (device >>> Integer.SIZE),
                (int) device,
                fsid == null ? 0 : fsid.getLong(0) ^ fsid.getLong(Long.BYTES),
                number(values, values.containsKey(Attribute.FILEID) ? Attribute.FILEID : Attribute.MOUNTED_ON_FILEID),
                time(values.get(Attribute.TIME_ACCESS)),
                time(values.get(Attribute.TIME_MODIFY)),
                time(values.get(Attribute.TIME_METADATA)));
    }

    static DirectoryEntry entry(NameResult.Entry entry) {
        Map<Attribute, ByteBuf> values = entry.attributes().splitKnown();
        Attributes attributes = toVersion3(values);
        ByteBuf handle = values.get(Attribute.FILEHANDLE);
        return new DirectoryEntry(
                attributes.fileId(), entry.name(), entry.cookie(), attributes, handle == null ? null : handle(handle));
    }

    static FileHandle handle(ByteBuf value) {
        return Handles.toVersion3(new FileHandle(opaque(value)));
    }

    /** Gives what the table and a changeset need to know of the attributes that a client sets. */
    static SetAttributes modeAndSize(Fattr attributes) {
        Map<Attribute, ByteBuf> values = readable(attributes);
        ByteBuf mode =
                values.containsKey(Attribute.MODE) ? values.get(Attribute.MODE) : values.get(Attribute.MODE_UMASK);
        SetAttributes set = mode == null ? SetAttributes.NONE : SetAttributes.NONE.withMode(mode.getInt(0));
        return values.containsKey(Attribute.SIZE) ? set.withSize(number(values, Attribute.SIZE)) : set;
    }

    static long number(Map<Attribute, ByteBuf> values, Attribute attribute) {
        ByteBuf value = values.get(attribute);
        return value == null ? 0 : number(value);
    }

    static String name(Attribute attribute) {
        return attribute.name().toLowerCase(Locale.ROOT);
    }

    /** An attribute without a name appears as its number. */
    static String text(Bitmap mask) {
        StringJoiner text = new StringJoiner("|").setEmptyValue("none");
        Attribute.ALL.stream().filter(mask::has).forEach(attribute -> text.add(name(attribute)));
        Bitmap unknown = mask.without(Bitmap.of(Attribute.values()));
        BitSet.valueOf(new long[] {unknown.low(), unknown.high()}).stream()
                .forEach(number -> text.add(Integer.toString(number)));
        return text.toString();
    }

    static String text(Fattr attributes) {
        StringJoiner text = new StringJoiner(", ", "{", "}");
        readable(attributes).forEach((attribute, value) -> text.add(name(attribute) + "=" + text(attribute, value)));
        return text.toString();
    }

    static String text(Attribute attribute, ByteBuf value) {
        return switch (attribute) {
            case TYPE -> toVersion3(Map.of(attribute, value)).type().name();
            case MODE -> Flags.octal(value.getInt(0));
            case MODE_UMASK -> Flags.octal(value.getInt(0)) + " less " + Flags.octal(value.getInt(Integer.BYTES));
            case OWNER, OWNER_GROUP -> opaque(value).toString();
            case FILEHANDLE -> new FileHandle(opaque(value)).toString();
            case ACL ->
                Ace.decodeAll(value.duplicate()).stream()
                        .map(Fattrs::text)
                        .toList()
                        .toString();
            case ACLSUPPORT -> Flags.ACL_SUPPORT.text(value.getInt(0));
            case SUPPORTED_ATTRS, SUPPATTR_EXCLCREAT -> text(Bitmap.decode(value.duplicate()));
            case TIME_ACCESS, TIME_DELTA, TIME_METADATA, TIME_MODIFY ->
                time(value).toString();
            case TIME_ACCESS_SET, TIME_MODIFY_SET ->
                value.getInt(0) == 0
                        ? "now"
                        : time(value.duplicate().skipBytes(Integer.BYTES).slice())
                                .toString();
            case LINK_SUPPORT,
                    SYMLINK_SUPPORT,
                    NAMED_ATTR,
                    UNIQUE_HANDLES,
                    CANSETTIME,
                    CASE_INSENSITIVE,
                    CASE_PRESERVING,
                    CHOWN_RESTRICTED,
                    HOMOGENEOUS,
                    NO_TRUNC,
                    XATTR_SUPPORT -> Boolean.toString(value.getInt(0) != 0);
            case FSID, RAWDEV, FS_LOCATIONS, FS_LAYOUT_TYPE -> ByteBufUtil.hexDump(value);
            default -> Long.toUnsignedString(number(value));
        };
    }

    /** Uses the notation of nfs4_getfacl, in which a whole ACL fits a line. */
    private static String text(Ace ace) {
        String type = ace.type() >= 0 && ace.type() < ACE_TYPES.length()
                ? ACE_TYPES.substring(ace.type(), ace.type() + 1)
                : Integer.toUnsignedString(ace.type());
        return type + ":" + letters(ace.flags(), ACE_FLAGS) + ":" + ace.who() + ":" + letters(ace.mask(), ACE_RIGHTS);
    }

    /** Bits without a letter come last, as one hexadecimal number. */
    private static String letters(int bits, String letters) {
        StringBuilder text = new StringBuilder();
        int rest = bits;
        for (int bit = 0; bit < letters.length(); bit++) {
            if ((bits & (1 << bit)) != 0 && letters.charAt(bit) != '-') {
                text.append(letters.charAt(bit));
                rest &= ~(1 << bit);
            }
        }
        return rest == 0 ? text.toString() : text + "+0x" + Integer.toHexString(rest);
    }

    /** A client may send values that are cut short, and it is for the servers to refuse them. */
    private static Map<Attribute, ByteBuf> readable(Fattr attributes) {
        try {
            return attributes.splitKnown();
        } catch (XdrException e) {
            return Map.of();
        }
    }

    private static long number(ByteBuf value) {
        return value.readableBytes() == Integer.BYTES ? value.getUnsignedInt(0) : value.getLong(0);
    }

    private static Bytes opaque(ByteBuf value) {
        return Xdr.readBytes(value.duplicate(), Xdr.UNBOUNDED);
    }

    /** An owner that is given by name gets a number that only equal names share. */
    private static int id(@Nullable ByteBuf value) {
        String text = value == null ? "0" : opaque(value).toString();
        boolean numeric = !text.isEmpty() && text.length() <= 10 && text.chars().allMatch(Character::isDigit);
        return numeric ? (int) Long.parseLong(text) : text.hashCode();
    }

    private static NfsTime time(@Nullable ByteBuf value) {
        return value == null ? new NfsTime(0, 0) : new NfsTime(value.getLong(0), value.getInt(Long.BYTES));
    }
}
