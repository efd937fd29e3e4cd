package org.ftnfs.replication;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this disk's {@link ListingState} in a small file beside its label, which the disk driver calls a note. A nonce
 * is synced before anybody else hears of it. The file is also written again from time to time, which shows whether an
 * idle disk still works.
 */
final class ListingFile {
    /** This stands for the nonce of a disk that has none. */
    static final long NO_NONCE = 0;

    private static final Logger LOG = LoggerFactory.getLogger(ListingFile.class);
    private static final int VERSION = 1;
    private static final long REFRESH_NANOS = 10_000_000_000L;
    private static final long SOON_NANOS = 1_000_000_000L;

    private final ReplicatedState state;
    private final LongSupplier nanoClock;
    private final RandomGenerator random;
    private ListingState listing;
    private Moves moves;
    private int writes;
    private long writingSinceNanos;
    private long refreshAtNanos;
    private boolean refreshFailed;

    ListingFile(ReplicatedState state, LongSupplier nanoClock, RandomGenerator random) {
        this.state = state;
        this.nanoClock = nanoClock;
        this.random = random;
        byte[] note = state.listingNote();
        ByteBuf content = contentOf(note);
        if (content == null && note != null && note.length > 0) {
            LOG.warn("The data directory's note of its last listing is damaged, and is ignored");
        }
        listing = content == null ? ListingState.NONE : ListingState.read(content);
        moves = movesIn(note);
        refreshAtNanos = nanoClock.getAsLong();
    }

    static Moves movesIn(byte @Nullable [] note) {
        ByteBuf content = contentOf(note);
        if (content == null) {
            return Moves.NONE;
        }
        ListingState.read(content);
        return Moves.read(content);
    }

    ListingState listing() {
        return listing;
    }

    Moves moves() {
        return moves;
    }

    /** Each start repeats this. So only the end of outdated flags needs a write, as the next start may have one. */
    void onStartWith(String arbiterFlag) {
        boolean hadOutdatedFlags = !moves.outdatedFlags().isEmpty();
        moves = moves.startedWith(arbiterFlag);
        if (hadOutdatedFlags && moves.outdatedFlags().isEmpty()) {
            save(listing, false, () -> {});
        }
    }

    void saveMoves(Moves next, Runnable onDurable) {
        moves = next;
        save(listing, true, onDurable);
    }

    /** The address, the epoch and the nonces change in one write. */
    void onMoved(Move move, String arbiterFlag, Runnable onDurable) {
        moves = moves.after(move, arbiterFlag);
        save(listing.movedBy(move), true, onDurable);
    }

    /** Returns the nonce that this disk is listed with, or will be if it is joining. */
    long nonce() {
        return listing.nonces().isEmpty() ? NO_NONCE : listing.nonces().get(0);
    }

    /** Notes the record that a claim is about to replace. That is synced together with the claim's nonce. */
    void onClaimFrom(long recordEpoch, @Nullable Mark own) {
        listing = listing.seenIn(recordEpoch, own == null ? NO_NONCE : own.nonce());
    }

    /** Notes a promotion, so that it outlives a crash between the claim and the era's first transaction. */
    void onPromotionTo(long epoch) {
        listing = listing.promotedTo(epoch);
    }

    /** Adds a fresh nonce for a compare-and-set, and passes it on once it is synced. */
    void drawPending(boolean journaled, Consumer<Long> onDurable) {
        long nonce = draw();
        save(listing.withPending(nonce, journaled), true, () -> onDurable.accept(nonce));
    }

    /** Forgets the disk's past, which a fill is about to replace. */
    void beginJoining(long primaryEpoch, boolean journaled, Runnable onDurable) {
        save(
                new ListingState(
                        primaryEpoch, listing.listedEpoch(), List.of(draw()), journaled, 0, listing.wallNanos()),
                true,
                onDurable);
    }

    /** Nothing waits for this write, since the disk already has the nonce. */
    void onListed(long epoch, long nonce) {
        save(listing.listedIn(epoch, nonce).at(state.wallNanos()), false, () -> {});
    }

    /** The era's first transaction records the epoch, so the file can wait until clients are served again. */
    void onClaimWon(long epoch, long nonce) {
        listing = listing.listedIn(epoch, nonce).at(state.wallNanos());
        refreshAtNanos = nanoClock.getAsLong() + SOON_NANOS;
    }

    /** The file says when the disk was last current, so only a primary or a backup in step may call this. */
    void refreshIfDue() {
        if (writes == 0 && nanoClock.getAsLong() - refreshAtNanos >= 0) {
            save(listing.at(state.wallNanos()), false, () -> {});
        }
    }

    /** Has the disk prove at once that it can still sync. */
    void refreshSoon() {
        refreshAtNanos = nanoClock.getAsLong();
        refreshIfDue();
    }

    boolean isWriting() {
        return writes > 0;
    }

    /** Tells whether the last write failed, or one has been under way for longer than this. */
    boolean isStalledFor(long nanos) {
        return refreshFailed || (writes > 0 && nanoClock.getAsLong() - writingSinceNanos > nanos);
    }

    private long draw() {
        return state.listingNote() == null ? NO_NONCE : random.nextLong() | 1;
    }

    private void save(ListingState next, boolean required, Runnable onDurable) {
        listing = next;
        if (writes++ == 0) {
            writingSinceNanos = nanoClock.getAsLong();
        }
        state.saveListingNote(encode(), required, saved -> {
            writes--;
            writingSinceNanos = nanoClock.getAsLong();
            refreshFailed = !saved;
            refreshAtNanos = writingSinceNanos + (saved ? REFRESH_NANOS : SOON_NANOS);
            onDurable.run();
        });
    }

    private byte[] encode() {
        ByteBuf out = moves.write(listing.write(Unpooled.buffer().writeByte(VERSION)));
        return ByteBufUtil.getBytes(out.writeInt(checksum(out, out.readableBytes())));
    }

    /** A file that cannot be read counts as none, so the disk cannot prove that it is the listed one. */
    private static @Nullable ByteBuf contentOf(byte @Nullable [] note) {
        if (note == null) {
            return null;
        }
        ByteBuf in = Unpooled.wrappedBuffer(note);
        int checkedBytes = note.length - Integer.BYTES;
        boolean sound =
                checkedBytes > 0 && in.getInt(checkedBytes) == checksum(in, checkedBytes) && in.readByte() == VERSION;
        return sound ? in.writerIndex(checkedBytes) : null;
    }

    private static int checksum(ByteBuf content, int length) {
        CRC32C crc = new CRC32C();
        crc.update(content.nioBuffer(0, length));
        return (int) crc.getValue();
    }
}
