package org.ftnfs.server.mirror;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A source's connections from its mirrors, during one term. */
final class Feeds {
    /** A mirror that has just come again has two connections for a moment. */
    private static final int MAX_CONNECTIONS = 2 * MirrorRow.MAX_MIRRORS;

    private final Site site;
    private final List<Feed> feeds = new ArrayList<>();

    /** This tells when each mirror in the row last found that nothing had changed. */
    private final Map<Long, Long> currentAtNanos = new HashMap<>();

    Feeds(Site site) {
        this.site = site;
    }

    void admit(MirrorChannel channel) {
        feeds.removeIf(feed -> !feed.isOpen());
        if (feeds.size() == MAX_CONNECTIONS) {
            channel.close();
        } else {
            feeds.add(new Feed(site, this, channel));
        }
    }

    void tick() {
        for (int i = 0; i < feeds.size(); i++) {
            feeds.get(i).tick();
        }
    }

    Optional<Feed> of(long volumeId) {
        return feeds.stream()
                .filter(feed -> feed.isOpen() && feed.volumeId() == volumeId)
                .findAny();
    }

    void onCurrent(long volumeId, long wallNanos) {
        currentAtNanos.put(volumeId, wallNanos);
        currentAtNanos.keySet().removeIf(id -> site.row().mirror(id) == null);
    }

    long asOfNanos(MirrorRow.Mirror mirror) {
        return Math.max(mirror.asOfNanos(), currentAtNanos.getOrDefault(mirror.volumeId(), 0L));
    }

    void close() {
        feeds.forEach(Feed::close);
    }
}
