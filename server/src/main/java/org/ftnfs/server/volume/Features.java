package org.ftnfs.server.volume;

import java.util.Objects;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Release;
import org.jspecify.annotations.Nullable;

/** The features of a node's volume, and which ones the two nodes agree on. The volume's thread owns it. */
@API(status = API.Status.INTERNAL)
public final class Features {
    private static final String VERSION =
            Objects.requireNonNullElse(Features.class.getPackage().getImplementationVersion(), "(not packaged)");

    private final Store store;
    private final @Nullable Link link;

    /** {@code link} is null for a single server. */
    Features(Store store, @Nullable Link link) {
        this.store = store;
        this.link = link;
    }

    /** This release, with a volume that has these features. */
    public static Release releaseWith(long enabled) {
        return new Release(VERSION, Feature.labels(Feature.ALL), Feature.labels(enabled & Feature.ALL));
    }

    public Release release() {
        return releaseWith(Superblock.features(store));
    }

    /** What this node and the peer of its latest session both know. A node that has met no peer assumes nothing. */
    long agreed() {
        if (link == null) {
            return Feature.ALL;
        }
        Release peer = link.peerRelease().orElse(Release.FIRST);
        return Feature.in(Feature.ALL).stream()
                .filter(feature -> peer.known().contains(feature.label()))
                .mapToLong(Feature::mask)
                .reduce(Feature.NONE, (a, b) -> a | b);
    }
}
