package org.ftnfs.server.mirror;

import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.util.HexFormat;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.random.RandomGenerator;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Term;

/** What both ends' work needs of the volume during one term: its row, its snapshots and its clocks. */
final class Site {
    /** While nothing changes, the time of the last check is saved this seldom. It matters only to the next primary. */
    static final long SAVE_CHECK_NANOS = TimeUnit.MINUTES.toNanos(10);

    private static final DateTimeFormatter IN_NAMES =
            DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HHmmss").withZone(ZoneOffset.UTC);

    final Term term;
    final Steps steps;
    final Mirroring mirroring;

    Site(Term term, Mirroring mirroring) {
        this.term = term;
        this.mirroring = mirroring;
        steps = new Steps(term);
    }

    static String id(long volumeId) {
        return HexFormat.of().toHexDigits(volumeId);
    }

    static String time(long wallNanos) {
        return Instant.ofEpochSecond(0, wallNanos)
                .truncatedTo(ChronoUnit.SECONDS)
                .toString();
    }

    static boolean hasFeatures(Transaction tx) {
        return Feature.MIRROR.isEnabled(tx) && Feature.SNAPSHOTS.isEnabled(tx);
    }

    static void requireFeatures(Transaction tx) throws Refusal {
        Refusal.requireFeature(tx, Feature.MIRROR);
        Refusal.requireFeature(tx, Feature.SNAPSHOTS);
    }

    MirrorRow row() {
        return mirroring.row();
    }

    long nanos() {
        return term.surroundings().nanoClock().getAsLong();
    }

    long wallNanos() {
        return term.surroundings().wallClock().getAsLong();
    }

    UUID newIdentity() {
        RandomGenerator random = term.surroundings().random();
        return new UUID(random.nextLong(), random.nextLong() | 1);
    }

    /** Takes a snapshot that only an operator deletes, and gives its name. */
    String keepLiveFiles(Transaction tx, String prefix) throws Refusal {
        String wanted = prefix + IN_NAMES.format(Instant.ofEpochSecond(0, wallNanos()));
        String name = wanted;
        for (int number = 2; Snapshots.find(tx, name) != null; number++) {
            name = wanted + "." + number;
        }
        try {
            return Snapshots.create(tx, name, Snapshot.Origin.BEFORE_RESTORE, "", newIdentity())
                    .name();
        } catch (SnapshotException e) {
            throw refusal("cannot take a snapshot", e);
        }
    }

    /** Takes a snapshot that lasts for as long as the row names it. */
    Snapshot takeSnapshot(Transaction tx, UUID identity, long createdNanos) throws CacheMiss, Refusal {
        try {
            String name = "mirror-" + id(identity.getMostSignificantBits());
            return Snapshots.create(tx, name, Snapshot.Origin.MIRROR, quotaDigest(), identity, createdNanos);
        } catch (SnapshotException e) {
            throw refusal("cannot take a snapshot", e);
        }
    }

    /** Tells whether a mirror that has this snapshot lacks anything. */
    boolean hasChangedSince(Transaction tx, Snapshot base) {
        return Snapshots.hasChangedSince(tx, base) || haveQuotasChangedSince(base);
    }

    /** On a mirror they have after a resync or a rollback, neither of which brings back the base's limits. */
    boolean haveQuotasChangedSince(Snapshot base) {
        return !base.label().equals(quotaDigest());
    }

    /** The limits of quotas travel with each difference but are in no snapshot, so its label records their digest. */
    private String quotaDigest() {
        long[] sum = {0};
        Quotas.forEach(term.store(), quota -> {
            long id = mix(mix(quota.id().number()) + quota.id().kind().name().hashCode());
            sum[0] += mix(mix(id + quota.limit().bytes()) + quota.limit().files());
        });
        return sum[0] == 0 ? "" : id(sum[0]);
    }

    private static long mix(long value) {
        return new SplittableRandom(value).nextLong();
    }

    /** Writes the row, holds the snapshots that it names, and lets go of all others that were held for mirroring. */
    void save(Transaction tx, MirrorRow row) throws CacheMiss, Refusal {
        tx.put(MirrorRow.KEY, row.encode());
        Set<UUID> needed = row.neededSnapshots();
        try {
            for (Snapshot snapshot : Snapshots.list(tx)) {
                boolean isNeeded = needed.contains(snapshot.uuid());
                if (isNeeded != snapshot.isHeldBy(Snapshot.Hold.MIRROR)) {
                    Snapshots.setHold(tx, snapshot, Snapshot.Hold.MIRROR, isNeeded);
                }
                if (!isNeeded
                        && snapshot.origin() == Snapshot.Origin.MIRROR
                        && !snapshot.isHeldBy(Snapshot.Hold.BACKUP)
                        && !snapshot.isHeldBy(Snapshot.Hold.RESTORE)) {
                    Snapshots.delete(tx, snapshot);
                }
            }
        } catch (SnapshotException e) {
            throw refusal("cannot release a snapshot", e);
        }
    }

    /** Throws the wait for a repair when a page is first met, and gives the refusal if it stays damaged. */
    static Refusal repairOrRefuse(PageRepair repair, DamagedPage damage, String reason) throws CacheMiss {
        try {
            return repair.run(() -> {
                throw damage;
            });
        } catch (FsException stillDamaged) {
            return new Refusal(reason);
        }
    }

    static Refusal refusal(String what, Exception cause) {
        return new Refusal(what + ": " + cause.getMessage());
    }
}
