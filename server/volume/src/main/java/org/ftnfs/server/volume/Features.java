package org.ftnfs.server.volume;

import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Link;
import org.ftnfs.replication.Release;
import org.ftnfs.replication.Replica;
import org.ftnfs.replication.Standing;
import org.jspecify.annotations.Nullable;

/** The features of a node's volume, and which ones the two nodes agree on. The volume's thread owns it. */
@API(status = API.Status.INTERNAL)
public final class Features {
    public static final String VERSION =
            Objects.requireNonNullElse(Features.class.getPackage().getImplementationVersion(), "(not packaged)");

    private final Store store;
    private final Replica replica;
    private final @Nullable Link link;
    private long seen;
    private long seenAtSequence;

    /** {@code link} is null for a single server. */
    Features(Store store, Replica replica, @Nullable Link link) {
        this.store = store;
        this.replica = replica;
        this.link = link;
        seen = Superblock.features(store);
    }

    /** Describes this release, with a volume that has these features. */
    public static Release releaseWith(long enabled) {
        return new Release(VERSION, Feature.labels(Feature.ALL), Feature.labels(enabled & Feature.ALL));
    }

    public Release release() {
        return releaseWith(Superblock.features(store));
    }

    /** Gives the peer's release, which is empty while the link has no session. */
    public Optional<Release> peerRelease() {
        return link == null || !replica.outlook().linked() ? Optional.empty() : link.peerRelease();
    }

    /** Tells why the link refuses the other node, if it does so because of a feature. */
    public Optional<String> conflict() {
        return link == null ? Optional.empty() : link.featureConflict();
    }

    /** Lists what an upgrade would enable. A disk that holds no whole volume cannot tell, and lists nothing. */
    public List<Feature> missing() {
        return holdsVolume() ? Feature.in(Feature.ALL & ~Superblock.features(store)) : List.of();
    }

    /** Tells why the missing features cannot be enabled now. */
    public Optional<String> obstacle() {
        if (link == null) {
            return Optional.empty();
        }
        List<String> lacking = Feature.labels(Feature.ALL & ~agreed());
        if (peerRelease().isPresent() && !lacking.isEmpty()) {
            return Optional.of("the other node runs %s, which lacks features (%s); run ftnfs %s there first"
                    .formatted(peerRelease().get().version(), String.join(", ", lacking), VERSION));
        }
        return peerRelease().isPresent() && replica.standing().isReplicated()
                ? Optional.empty()
                : Optional.of("an upgrade needs both nodes; wait until the pair is protected");
    }

    /** Enables all features soon, unless there is an {@link #obstacle} by then. */
    public void enable(Term term) {
        term.chores.run(tx -> {
            // The backup that is in step during this very transaction is the one that has to apply it.
            if (obstacle().isEmpty()) {
                Superblock.enable(tx, Feature.ALL);
            }
        });
    }

    /** Tells whether all features are enabled, that change is committed, and it is in this node's checkpoint. */
    public boolean isUpgraded() {
        Standing.Part part = replica.standing().part();
        boolean committed = part == Standing.Part.BACKUP || replica.committedSequence() >= seenAtSequence;
        return holdsVolume() && seen == Feature.ALL && committed && store.checkpointedSequence() >= seenAtSequence;
    }

    /** An older release looks for features in the checkpoint only, so they must get there at once. */
    void tick() {
        long enabled = Superblock.features(store);
        if (enabled != seen) {
            seen = enabled;
            seenAtSequence = store.position().sequence();
            store.flush();
        }
    }

    /** Gives the features that this node and its latest peer both know. A node that has met no peer assumes none. */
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

    private boolean holdsVolume() {
        return store.position().sequence() > 0 && store.reintegration().isComplete();
    }
}
