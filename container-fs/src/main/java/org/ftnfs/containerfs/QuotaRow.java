package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import org.ftnfs.containerfs.QuotaProgress.Place;
import org.jspecify.annotations.Nullable;

/**
 * The stored form of a quota. {@code used} is the sum over exactly those of its files that the {@link QuotaCount} has
 * passed since {@code start}, which after one whole lap is all of them.
 */
record QuotaRow(Usage limit, Usage used, Place start) {
    private static final int ENCODED_BYTES = 6 * Long.BYTES;

    static @Nullable QuotaRow read(Transaction tx, QuotaId id) {
        byte[] value = QuotaRows.get(tx, id.key());
        return value == null ? null : decode(value);
    }

    static QuotaRow decode(byte[] value) {
        ByteBuffer in = ByteBuffer.wrap(value);
        return new QuotaRow(
                new Usage(in.getLong(), in.getLong()), new Usage(in.getLong(), in.getLong()), Place.read(in));
    }

    void write(Transaction tx, QuotaId id) {
        ByteBuffer out = ByteBuffer.allocate(ENCODED_BYTES);
        out.putLong(limit.bytes()).putLong(limit.files()).putLong(used.bytes()).putLong(used.files());
        QuotaRows.put(tx, id.key(), start.write(out).array());
    }

    QuotaRow plus(Usage change) {
        return new QuotaRow(limit, used.plus(change), start);
    }

    /** Gives the place at which the count adds this file to this quota. */
    Place visitOf(long fileId) {
        return new Place(fileId >= start.fileId() ? start.lap() : start.lap() + 1, fileId);
    }

    boolean includes(long fileId, QuotaProgress progress) {
        return visitOf(fileId).isBefore(progress.cursor());
    }

    Quota toQuota(QuotaId id, QuotaProgress progress) {
        boolean awaitsTags = id.kind() == QuotaId.Kind.DIRECTORY && progress.isTagging();
        return new Quota(id, limit, used, !progress.cursor().isBefore(start.nextLap()) && !awaitsTags);
    }
}
