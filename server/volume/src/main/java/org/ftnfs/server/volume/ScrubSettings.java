package org.ftnfs.server.volume;

import java.time.Duration;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.replication.Replica;
import org.ftnfs.server.monitor.Section;
import org.ftnfs.server.scrub.ScrubSection;
import org.ftnfs.server.scrub.Scrubs;

/** What the scrubs of every term, and their part of the status, know of the node. */
final class ScrubSettings implements Scrubs.Node, Extensions.Reporter {
    private final Replica replica;
    private final boolean isOfPair;
    private final LongSupplier wallClock;
    private Duration interval = Duration.ZERO;

    ScrubSettings(Replica replica, boolean isOfPair, LongSupplier wallClock) {
        this.replica = replica;
        this.isOfPair = isOfPair;
        this.wallClock = wallClock;
    }

    void setInterval(Duration newInterval) {
        interval = newInterval;
    }

    @Override
    public Duration interval() {
        return interval;
    }

    @Override
    public boolean isOfPair() {
        return isOfPair;
    }

    @Override
    public boolean isInStep() {
        return replica.standing().isReplicated();
    }

    @Override
    public Optional<Section> report(Store store, Optional<Term> term) {
        return Optional.of(ScrubSection.of(store, term.map(each -> each.scrubs), interval, wallClock.getAsLong()));
    }
}
