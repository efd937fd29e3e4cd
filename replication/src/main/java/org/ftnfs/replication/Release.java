package org.ftnfs.replication;

import java.util.List;
import org.apiguardian.api.API;

/**
 * Says what a node runs, and what its copy of the volume needs. Features go by name, so that a node can name one
 * that it lacks.
 *
 * @param known the features that the node can handle
 * @param enabled those of them that its copy of the volume has
 */
@API(status = API.Status.INTERNAL)
public record Release(String version, List<String> known, List<String> enabled) {
    /** This stands for a node that says nothing of its release. */
    public static final Release FIRST = new Release("the first release", List.of(), List.of());

    public Release {
        known = List.copyOf(known);
        enabled = List.copyOf(enabled);
        if (!known.containsAll(enabled)) {
            throw new IllegalArgumentException("a feature is enabled and not known");
        }
    }

    /** Returns those of the features that this release does not know. */
    public List<String> lacks(List<String> features) {
        return features.stream().filter(feature -> !known.contains(feature)).toList();
    }
}
