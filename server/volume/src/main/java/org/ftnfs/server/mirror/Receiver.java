package org.ftnfs.server.mirror;

import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.PageRepair;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Piece;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.containerfs.store.DamagedPage;
import org.ftnfs.replication.ReplicatedState;
import org.ftnfs.server.admin.Refusal;
import org.jspecify.annotations.Nullable;

/** Holds the pieces that have come on one connection, and applies them in order as far as there is space. */
final class Receiver {
    private static final long PAUSE_WHEN_FULL_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

    private final Site site;
    private final Transitions transitions;
    private final ArrayDeque<byte[]> pieces = new ArrayDeque<>();
    private @Nullable Piece decoded;
    private PageRepair repair;
    private long pausedUntilNanos;
    private boolean full;

    Receiver(Site site, Transitions transitions) {
        this.site = site;
        this.transitions = transitions;
        repair = new PageRepair(site.term.mender()::repair);
        pausedUntilNanos = site.nanos();
    }

    /** Tells whether the source has kept to its window. */
    boolean add(byte[] piece) {
        return pieces.size() < Feed.WINDOW && pieces.add(piece);
    }

    boolean hasWork() {
        return !pieces.isEmpty() && site.nanos() - pausedUntilNanos >= 0;
    }

    /** Tells whether a piece waits for space that will not come by itself. */
    boolean isFull() {
        return full;
    }

    /** Applies some of the first piece. {@code onPiece} runs once all of it is applied. */
    Runnable step(Transaction tx, Runnable onPiece) throws CacheMiss, Refusal {
        boolean covered = apply(tx, first());
        tx.prepare();
        ReplicatedState.Space space = site.term.leadership().space();
        if (tx.growthBytes() > 0 && tx.growthBytes() > space.spareBytes()) {
            tx.discard();
            full = full || !space.mayGrow();
            pausedUntilNanos = site.nanos() + PAUSE_WHEN_FULL_NANOS;
            return () -> {};
        }
        full = false;
        return () -> {
            if (covered) {
                pieces.remove();
                decoded = null;
                repair = new PageRepair(site.term.mender()::repair);
                onPiece.run();
            }
        };
    }

    private Piece first() throws Refusal {
        try {
            decoded = decoded == null ? Piece.decode(pieces.element()) : decoded;
            return decoded;
        } catch (BadStream e) {
            throw Transitions.badStream(e);
        }
    }

    private boolean apply(Transaction tx, Piece piece) throws CacheMiss, Refusal {
        try {
            return transitions.apply(tx, piece, pieces.element().length);
        } catch (DamagedPage damage) {
            throw Site.repairOrRefuse(
                    repair, damage, "this volume has a damaged page; run 'ftnfs scrub', or " + Transitions.NEW_COPY);
        }
    }
}
