package org.ftnfs.server.mirror;

import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.mirror.MirrorRow.Mirror;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.jspecify.annotations.Nullable;

/** A source's transactions for one mirror, which choose, take and release the snapshots that it is sent. */
final class Offers {
    /** What a request leads to. */
    sealed interface Offer {}

    record Unchanged(boolean frozen) implements Offer {}

    record Gone() implements Offer {}

    record Difference(@Nullable Snapshot base, Snapshot target, boolean frozen) implements Offer {}

    private final Site site;
    private final Message.Hello hello;

    Offers(Site site, Message.Hello hello) {
        this.site = site;
        this.hello = hello;
    }

    Offer answer(Transaction tx, Message.Request request) throws CacheMiss, Refusal {
        MirrorRow row = requireSource(tx);
        Mirror known = row.mirror(hello.volumeId());
        Snapshot base = request.base() == null ? null : Snapshots.find(tx, request.base());
        if (request.base() != null && base == null) {
            throw lacksBase(tx, known, request.baseCreatedNanos());
        }
        if (request.target() != null) {
            boolean isOffered = known != null && request.target().equals(known.offered());
            Snapshot target = isOffered ? Snapshots.find(tx, request.target()) : null;
            return target == null ? new Gone() : new Difference(base, target, false);
        }
        if (known == null && row.mirrors().size() >= MirrorRow.MAX_MIRRORS) {
            throw new Refusal("it has " + MirrorRow.MAX_MIRRORS
                    + " mirrors, which is the most; run 'ftnfs mirror forget' there for one that is gone");
        }
        if (Restore.progress(tx) != null) {
            // A tree that is half restored is no state to copy.
            throw site.term.store().nextTick();
        }
        boolean frozen = row.state() == State.FROZEN;
        long now = site.wallNanos();
        if (base != null && !request.needsQuotas() && !site.hasChangedSince(tx, base)) {
            Mirror current = mirror(base.uuid(), null, now);
            if (known == null
                    || !known.equals(mirror(base.uuid(), null, known.asOfNanos()))
                    || Math.abs(now - known.asOfNanos()) > Site.SAVE_CHECK_NANOS) {
                site.save(tx, row.with(current));
            }
            return new Unchanged(frozen);
        }
        Snapshot target = site.takeSnapshot(tx, site.newIdentity(), now);
        long asOf = Math.max(base == null ? 0 : base.createdNanos(), known == null ? 0 : known.asOfNanos());
        site.save(tx, row.with(mirror(request.base(), target.uuid(), asOf == 0 ? now : asOf)));
        return new Difference(base, target, frozen);
    }

    void confirm(Transaction tx, UUID identity) throws CacheMiss, Refusal {
        Mirror known = site.row().mirror(hello.volumeId());
        Snapshot snapshot = Snapshots.find(tx, identity);
        if (known != null && snapshot != null && identity.equals(known.offered())) {
            site.save(tx, site.row().with(mirror(identity, null, snapshot.createdNanos())));
        }
    }

    @Nullable
    UUID firstCommon(Transaction tx, Message.Compare compare) throws Refusal {
        requireSource(tx);
        Set<UUID> own = new HashSet<>();
        Snapshots.list(tx).forEach(snapshot -> own.add(snapshot.uuid()));
        return compare.snapshots().stream().filter(own::contains).findFirst().orElse(null);
    }

    private Mirror mirror(@Nullable UUID confirmed, @Nullable UUID offered, long asOfNanos) {
        return new Mirror(hello.volumeId(), hello.volume(), confirmed, offered, asOfNanos);
    }

    private MirrorRow requireSource(Transaction tx) throws Refusal {
        if (!Site.hasFeatures(tx)) {
            throw new Refusal("its volume has the format of an earlier release; run 'ftnfs upgrade' there");
        }
        if (site.row().state().isMirror()) {
            throw new Refusal(
                    "it is a mirror itself; give --mirror-of its source, or run 'ftnfs mirror promote' there");
        }
        return site.row();
    }

    private static Refusal lacksBase(Transaction tx, @Nullable Mirror known, long createdNanos) {
        String lack = "it lacks the mirror's snapshot of " + Site.time(createdNanos);
        String anew = "move the mirror's --data aside for a new copy";
        Snapshot confirmed = known == null || known.confirmed() == null ? null : Snapshots.find(tx, known.confirmed());
        if (confirmed != null && confirmed.createdNanos() > createdNanos) {
            return new Refusal(lack + " and has since sent it a later one, so the mirror is an old copy; " + anew);
        }
        String cause = known == null
                ? ", because it has forgotten this mirror or was restored from an old copy"
                : ", so it was restored from an old copy";
        return new Refusal(lack + cause + ", and the mirror may hold the newest data; keep that with 'ftnfs mirror "
                + "promote', or run 'ftnfs mirror resync' to follow from an older snapshot that both have, or " + anew);
    }
}
