package org.ftnfs.tee.migrate;

import static java.util.Objects.requireNonNull;

import java.nio.charset.Charset;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.FileType;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.text.PathText;
import org.jspecify.annotations.Nullable;

/**
 * A path that both trees have, with the object that it leads to in each.
 *
 * @param parent null for the root
 */
record Place(
        @Nullable Place parent, Bytes name, FileHandle object, Attributes source, FileHandle copy, Attributes target) {
    Place child(DirectoryEntry original, DirectoryEntry copied) {
        return new Place(
                this,
                original.name(),
                requireNonNull(original.handle()),
                requireNonNull(original.attributes()),
                requireNonNull(copied.handle()),
                requireNonNull(copied.attributes()));
    }

    Place withTarget(Attributes attributes) {
        return new Place(parent, name, object, source, copy, attributes);
    }

    FileType type() {
        return source.type();
    }

    String path() {
        return pathOf(List.of());
    }

    String pathOf(Bytes entry) {
        return pathOf(List.of(entry.unwrap()));
    }

    private String pathOf(List<byte[]> below) {
        Deque<byte[]> names = new ArrayDeque<>(below);
        for (Place place = this; place.parent != null; place = place.parent) {
            names.addFirst(place.name.unwrap());
        }
        return PathText.show(List.copyOf(names), Charset.defaultCharset());
    }
}
