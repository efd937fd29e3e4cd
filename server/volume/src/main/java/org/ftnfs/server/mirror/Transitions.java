package org.ftnfs.server.mirror;

import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.ftnfs.containerfs.BackupApplier;
import org.ftnfs.containerfs.Feature;
import org.ftnfs.containerfs.IdMark;
import org.ftnfs.containerfs.Restore;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.containerfs.SnapshotException;
import org.ftnfs.containerfs.Snapshots;
import org.ftnfs.containerfs.Superblock;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.Applied;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Header;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.mirror.MirrorRow.Source;
import org.ftnfs.server.mirror.MirrorRow.State;
import org.ftnfs.server.mirror.MirrorRow.Transfer;
import org.jspecify.annotations.Nullable;

/**
 * The transactions that take a mirror from one {@link State} to the next. Each changes the row together with the files,
 * so a takeover or a restart may come between any two.
 */
final class Transitions {
    static final String NEW_COPY = "move --data aside and start the mirror on an empty one";

    private final Site site;

    Transitions(Site site) {
        this.site = site;
    }

    /** Only a volume that has nothing to lose becomes a mirror without an operator's word. */
    static boolean isEmpty(Transaction tx, MirrorRow row) {
        return row.equals(MirrorRow.NONE)
                && Superblock.fileCount(tx) == 1
                && Snapshots.list(tx).isEmpty();
    }

    static void adopt(Transaction tx, long wallNanos) {
        tx.put(
                MirrorRow.KEY,
                MirrorRow.NONE
                        .with(State.WHOLE, new Source(0, "", null, wallNanos, null))
                        .encode());
    }

    static Applied progressOf(Transfer transfer) {
        try {
            return Applied.decode(transfer.progress());
        } catch (BadStream e) {
            throw new IllegalStateException("the mirror's own row is malformed", e);
        }
    }

    void begin(Transaction tx, Message.Welcome from, byte[] encodedHeader, long askedAtNanos)
            throws CacheMiss, Refusal {
        Source source = site.row().source();
        try {
            Header header = Header.decode(encodedHeader);
            List<String> lacking = Feature.labels(header.features() & ~Superblock.features(site.term.store()));
            if (!lacking.isEmpty()) {
                throw new Refusal("the source uses features that this volume lacks (" + String.join(", ", lacking)
                        + "); run the source's release of ftnfs here, and then 'ftnfs upgrade'");
            }
            Header.Point target = header.snapshot();
            UUID base = header.base() == null ? null : header.base().uuid();
            if (!Objects.equals(base, source.base())
                    || target.uuid().equals(new UUID(0, 0))
                    || Snapshots.find(tx, target.uuid()) != null) {
                throw new Refusal("the source sent another difference than it was asked for; please report this");
            }
            byte[] progress = BackupApplier.begin(tx, header).encode();
            Transfer transfer = new Transfer(target.uuid(), target.createdNanos(), askedAtNanos, 0, progress);
            save(
                    tx,
                    State.APPLYING,
                    new Source(from.volumeId(), from.volume(), source.base(), source.asOfNanos(), transfer));
        } catch (BadStream e) {
            throw badStream(e);
        }
    }

    /** Applies as much of the piece as fits one transaction, and tells whether that was the rest of it. */
    boolean apply(Transaction tx, Piece piece, int pieceBytes) throws CacheMiss, DamagedPage, Refusal {
        MirrorRow row = site.row();
        Transfer transfer = Objects.requireNonNull(row.source().transfer());
        try {
            Applied applied = BackupApplier.apply(tx, progressOf(transfer), piece);
            boolean covered = applied.covers(piece);
            Transfer further = transfer.advanced(covered ? pieceBytes : 0, applied.encode());
            tx.put(
                    MirrorRow.KEY,
                    row.with(State.APPLYING, row.source().with(further)).encode());
            return covered;
        } catch (BadStream e) {
            throw badStream(e);
        }
    }

    /** Makes the snapshot that has arrived whole the one that clients see. */
    void finishTransfer(Transaction tx) throws CacheMiss, Refusal {
        Source source = site.row().source();
        Transfer transfer = Objects.requireNonNull(source.transfer());
        site.takeSnapshot(tx, transfer.target(), transfer.createdNanos());
        // The exported paths may lead to other directories now.
        site.term.access().forgetRoots();
        save(
                tx,
                State.WHOLE,
                new Source(source.volumeId(), source.name(), transfer.target(), transfer.asOfNanos(), null));
    }

    void saveCheck(Transaction tx, long asOfNanos) throws CacheMiss, Refusal {
        Source source = site.row().source();
        if (Math.abs(asOfNanos - source.asOfNanos()) > Site.SAVE_CHECK_NANOS) {
            save(tx, State.WHOLE, new Source(source.volumeId(), source.name(), source.base(), asOfNanos, null));
        }
    }

    /** Begins to undo a half-applied difference. Clients go on seeing the base. */
    void abandonTransfer(Transaction tx) throws CacheMiss, Refusal {
        Source source = site.row().source();
        if (source.base() == null) {
            throw new Refusal("the first copy cannot be finished, and holds nothing whole; " + NEW_COPY);
        }
        restore(tx, source.base());
        save(tx, State.ROLLING_BACK, source.with(null));
    }

    /** Does nothing while the files are still being restored. */
    void advanceRollback(Transaction tx) throws CacheMiss, Refusal {
        if (Restore.progress(tx) != null) {
            return;
        }
        if (site.row().state() == State.DIVERGED) {
            abandonTransfer(tx);
        } else if (site.row().state() == State.PROMOTING) {
            makeWritable(tx, site.row().source().asOfNanos());
        } else if (site.row().state() == State.ROLLING_BACK) {
            save(tx, State.WHOLE, site.row().source());
        }
    }

    /** {@code asOfNanos} may be later than the row's, which is not saved at each check. */
    void promote(Transaction tx, long asOfNanos) throws CacheMiss, Refusal {
        MirrorRow row = site.row();
        if (!row.state().isMirror()) {
            throw new Refusal("this volume is no mirror"
                    + (row.state() == State.FROZEN ? "; 'ftnfs mirror thaw' makes it writable" : ", and is writable"));
        }
        UUID base = row.source().base();
        if (base == null) {
            throw new Refusal("the first copy is not whole yet; wait for it, or start on an empty --data without "
                    + "--mirror-of for a new volume");
        }
        if (row.state() == State.WHOLE) {
            makeWritable(tx, asOfNanos);
            return;
        }
        if (row.state() == State.APPLYING || row.state() == State.DIVERGED) {
            restore(tx, base);
        }
        save(
                tx,
                State.PROMOTING,
                new Source(row.source().volumeId(), row.source().name(), base, asOfNanos, null));
    }

    /**
     * Makes this volume follow the source from a snapshot that both have.
     *
     * @return the name of the snapshot that keeps what is discarded, or an empty string if nothing is
     */
    String resync(Transaction tx, Message.Welcome from, @Nullable UUID identity) throws CacheMiss, Refusal {
        Snapshot common = identity == null ? null : Snapshots.find(tx, identity);
        if (common == null) {
            throw new Refusal(
                    "this volume and the source have no snapshot in common, so nothing was changed; " + NEW_COPY);
        }
        MirrorRow row = site.row().without(from.volumeId());
        if (row.mirrors().size() > MirrorRow.MAX_MIRRORS) {
            throw new Refusal("this volume has too many mirrors of its own; run 'ftnfs mirror forget' for one");
        }
        if (Restore.progress(tx) != null) {
            throw new Refusal("a snapshot is being restored; try again when that is done");
        }
        boolean discards = row.state().isMirror()
                ? !common.uuid().equals(row.source().base())
                : Snapshots.hasChangedSince(tx, common);
        String kept = discards ? site.keepLiveFiles(tx, "before-resync-") : "";
        Source source = new Source(from.volumeId(), from.volume(), common.uuid(), common.createdNanos(), null);
        site.save(tx, row.with(discards ? State.DIVERGED : State.WHOLE, source));
        return kept;
    }

    /** The base is kept as if for a mirror, so that the old source can follow this volume from there. */
    private void makeWritable(Transaction tx, long asOfNanos) throws CacheMiss, Refusal {
        Source source = site.row().source();
        IdMark.skipAhead(tx);
        site.save(
                tx,
                site.row()
                        .with(State.WRITABLE, new Source(source.volumeId(), source.name(), null, asOfNanos, null))
                        .with(new MirrorRow.Mirror(source.volumeId(), source.name(), source.base(), null, asOfNanos)));
    }

    /** A restore that keeps no snapshot also brings back the change times and cookies, which later differences need. */
    private void restore(Transaction tx, UUID identity) throws CacheMiss, Refusal {
        Snapshot snapshot = Objects.requireNonNull(Snapshots.find(tx, identity), "a held snapshot is gone");
        try {
            Restore.begin(tx, snapshot, List.of(), null, site.newIdentity());
        } catch (SnapshotException e) {
            throw Site.refusal("cannot roll back", e);
        }
    }

    private void save(Transaction tx, State state, Source source) throws CacheMiss, Refusal {
        site.save(tx, site.row().with(state, source));
    }

    static Refusal badStream(BadStream cause) {
        return new Refusal("what the source sent cannot be applied (" + cause.getMessage()
                + "); run 'ftnfs mirror resync', and please report this");
    }
}
