package org.ftnfs.tee.compare;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import java.util.Map;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs4.Attribute;
import org.ftnfs.protocol.nfs4.Bitmap;
import org.ftnfs.protocol.nfs4.Fattr;
import org.jspecify.annotations.Nullable;

/** Compares two results of GETATTR in NFSv4. An attribute that NFSv3 has too keeps its field, and so its rules. */
final class FattrComparison {
    private static final String GROUP = "obj_attributes";
    private static final Bitmap TIMES = Bitmap.of(Attribute.TIME_MODIFY, Attribute.TIME_METADATA);
    private static final Bitmap OF_EVERY_FILE = TIMES.or(Bitmap.of(
            Attribute.TYPE,
            Attribute.CHANGE,
            Attribute.SIZE,
            Attribute.FSID,
            Attribute.FILEHANDLE,
            Attribute.FILEID,
            Attribute.MODE,
            Attribute.NUMLINKS,
            Attribute.OWNER,
            Attribute.OWNER_GROUP,
            Attribute.RAWDEV,
            Attribute.SPACE_USED,
            Attribute.TIME_ACCESS));

    private final Differences differences;
    private final AttributeComparison attributes;
    private final Map<Attribute, ByteBuf> reference;
    private final Map<Attribute, ByteBuf> sut;

    FattrComparison(Fattr referenceAll, Fattr sutAll, Differences differences, AttributeComparison attributes) {
        this.differences = differences;
        this.attributes = attributes;
        this.reference = referenceAll.splitKnown();
        this.sut = sutAll.splitKnown();
        reference.keySet().retainAll(sut.keySet());
        sut.keySet().retainAll(reference.keySet());
        Bitmap missing = referenceAll.mask().without(sutAll.mask());
        differences.loose(
                "attrmask",
                "also " + Fattrs.text(missing),
                "also " + Fattrs.text(sutAll.mask().without(referenceAll.mask())),
                !missing.intersects(OF_EVERY_FILE));
    }

    /** Compares what describes the file system. */
    void ofFileSystem() {
        for (Attribute attribute : reference.keySet()) {
            String field = fieldOf(attribute);
            if (field != null) {
                asText(field, attribute);
            }
        }
    }

    /**
     * Compares what describes the object, which must be comparable.
     *
     * @param withTimes false if a server may be keeping a verifier in them
     */
    void ofObject(Subject subject, boolean withTimes) {
        asText(GROUP + ".uid", Attribute.OWNER);
        asText(GROUP + ".gid", Attribute.OWNER_GROUP);
        if (!subject.provisional()) {
            asText(GROUP + ".acl", Attribute.ACL);
        }
        ByteBuf handle = reference.get(Attribute.FILEHANDLE);
        if (handle != null) {
            FileHandle copy = Fattrs.handle(requireNonNull(sut.get(Attribute.FILEHANDLE)));
            attributes.handles("object", subject.handle(), Fattrs.handle(handle), copy);
        }
        // At the root of an export, this is the number of a directory outside it.
        reference.remove(Attribute.MOUNTED_ON_FILEID);
        sut.remove(Attribute.MOUNTED_ON_FILEID);
        if (withTimes
                && reference.containsKey(Attribute.TIME_MODIFY)
                && reference.containsKey(Attribute.TIME_METADATA)) {
            attributes.attributes(GROUP, subject, Fattrs.toVersion3(reference), Fattrs.toVersion3(sut));
        } else {
            attributes.allButTimes(GROUP, subject, Fattrs.toVersion3(reference), Fattrs.toVersion3(sut));
        }
    }

    ChangeAttributes.@Nullable Values change() {
        return reference.containsKey(Attribute.CHANGE)
                ? new ChangeAttributes.Values(
                        Fattrs.number(reference, Attribute.CHANGE), Fattrs.number(sut, Attribute.CHANGE))
                : null;
    }

    private void asText(String field, Attribute attribute) {
        ByteBuf value = reference.get(attribute);
        ByteBuf other = sut.get(attribute);
        if (value != null && other != null && !value.equals(other)) {
            differences.exact(field, Fattrs.text(attribute, value), Fattrs.text(attribute, other));
        }
    }

    private static @Nullable String fieldOf(Attribute attribute) {
        return switch (attribute) {
            case SPACE_TOTAL -> "tbytes";
            case SPACE_FREE -> "fbytes";
            case SPACE_AVAIL -> "abytes";
            case FILES_TOTAL -> "tfiles";
            case FILES_FREE -> "ffiles";
            case FILES_AVAIL -> "afiles";
            case MAXREAD -> "rtmax";
            case MAXWRITE -> "wtmax";
            case MAXLINK -> "linkmax";
            case MAXNAME -> "name_max";
            case ACL, MOUNTED_ON_FILEID -> null;
            default -> OF_EVERY_FILE.has(attribute) ? null : Fattrs.name(attribute);
        };
    }
}
