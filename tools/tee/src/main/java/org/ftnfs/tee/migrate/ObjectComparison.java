package org.ftnfs.tee.migrate;

import static org.ftnfs.tee.migrate.TreeDifference.ofValues;

import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeSet;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.tee.compare.Acls;
import org.ftnfs.tee.compare.Aspect;
import org.ftnfs.tee.compare.Support;

/**
 * Compares an object with its copy, but for a file's data. Access times are left out because reading changes them, and
 * change times because no client can set them.
 */
record ObjectComparison(Trees trees) {
    private static final int MODE_BITS = 07777;

    /** Finds a difference that only a new object can repair. */
    Optional<TreeDifference> identity(Place place) throws IOException {
        Attributes source = place.source();
        Attributes target = place.target();
        if (source.type() != target.type()) {
            return Optional.of(ofValues(place, "type", type(source), type(target)));
        }
        if (source.type() == FileType.SYMLINK) {
            Bytes original = trees.source().readLink(place.object());
            Bytes copy = trees.target().readLink(place.copy());
            return original.equals(copy) ? Optional.empty() : Optional.of(ofValues(place, "symlink", original, copy));
        }
        boolean isDevice = source.type() == FileType.BLOCK || source.type() == FileType.CHARACTER;
        return isDevice && !device(source).equals(device(target))
                ? Optional.of(ofValues(place, "device", device(source), device(target)))
                : Optional.empty();
    }

    List<TreeDifference> attributes(Place place) throws IOException {
        Attributes source = place.source();
        Attributes target = place.target();
        boolean isSymlink = place.type() == FileType.SYMLINK;
        List<TreeDifference> found = new ArrayList<>();
        if (source.uid() != target.uid() || source.gid() != target.gid()) {
            found.add(ofValues(place, "owner", owner(source), owner(target)));
        }
        if (!isSymlink && ((source.mode() ^ target.mode()) & MODE_BITS) != 0) {
            found.add(ofValues(place, "mode", mode(source), mode(target)));
        }
        if (!source.mtime().equals(target.mtime())
                && (!isSymlink || trees.aspects().contains(Aspect.SYMLINK_TIMES))) {
            found.add(ofValues(place, isSymlink ? Aspect.SYMLINK_TIMES.label() : "mtime", time(source), time(target)));
        }
        if (trees.comparesAcls()) {
            acls(place).ifPresent(found::add);
        }
        if (trees.comparesXattrs()) {
            xattrs(place).ifPresent(found::add);
        }
        return found;
    }

    private Optional<TreeDifference> acls(Place place) throws IOException {
        Acls original = trees.source().acls(place.object(), place.type());
        Acls copy = trees.target().acls(place.copy(), place.type());
        if (original.equals(copy)) {
            return Optional.empty();
        }
        String detail = original.access().equals(copy.access()) ? "the default ACL differs" : "the ACL differs";
        return Optional.of(explained(place, Aspect.ACLS, trees.target().aclSupport(), detail));
    }

    private Optional<TreeDifference> xattrs(Place place) throws IOException {
        Map<Bytes, Bytes> original = trees.source().xattrs(place.object(), place.type());
        Map<Bytes, Bytes> copy = trees.target().xattrs(place.copy(), place.type());
        TreeSet<Bytes> names = new TreeSet<>(original.keySet());
        names.addAll(copy.keySet());
        return names.stream()
                .filter(name -> !Objects.equals(original.get(name), copy.get(name)))
                .findFirst()
                .map(name ->
                        explained(place, Aspect.XATTRS, trees.target().xattrSupport(), "user." + name + " differs"));
    }

    private static TreeDifference explained(Place place, Aspect aspect, Support onTarget, String detail) {
        return new TreeDifference(
                place.path(),
                aspect.label(),
                onTarget.isPresent()
                        ? detail
                        : "the target cannot take them, because " + onTarget.reason()
                                + "; to do without them, pass --without " + aspect.label());
    }

    private static String type(Attributes attributes) {
        return attributes.type().name().toLowerCase(Locale.ROOT);
    }

    private static String device(Attributes attributes) {
        return Integer.toUnsignedString(attributes.major()) + "," + Integer.toUnsignedString(attributes.minor());
    }

    private static String owner(Attributes attributes) {
        return Integer.toUnsignedString(attributes.uid()) + ":" + Integer.toUnsignedString(attributes.gid());
    }

    private static String mode(Attributes attributes) {
        return "%04o".formatted(attributes.mode() & MODE_BITS);
    }

    private static Instant time(Attributes attributes) {
        return Instant.ofEpochSecond(
                attributes.mtime().seconds(), attributes.mtime().nanos());
    }
}
