package org.ftnfs.tee.migrate;

import org.apiguardian.api.API;
import org.ftnfs.protocol.xdr.Bytes;

/**
 * One way in which the target differs from the source.
 *
 * @param kind a word for scripts, such as {@code data} or {@code mode}
 */
@API(status = API.Status.INTERNAL)
public record TreeDifference(String path, String kind, String detail) {
    static TreeDifference ofValues(Place place, String kind, Object source, Object target) {
        return new TreeDifference(place.path(), kind, source + " on the source, " + target + " on the target");
    }

    static TreeDifference ofName(Place directory, Bytes name, boolean onSource) {
        return onSource
                ? new TreeDifference(directory.pathOf(name), "missing", "only the source has it")
                : new TreeDifference(directory.pathOf(name), "extra", "only the target has it");
    }

    @Override
    public String toString() {
        return path + ": " + kind + ": " + detail;
    }
}
