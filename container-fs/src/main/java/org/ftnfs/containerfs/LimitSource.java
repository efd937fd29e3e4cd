package org.ftnfs.containerfs;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import org.ftnfs.containerfs.BackupProducer.Outcome;
import org.ftnfs.containerfs.BackupProducer.Views;
import org.ftnfs.containerfs.backup.BadStream;
import org.ftnfs.containerfs.backup.Item;
import org.jspecify.annotations.Nullable;

/**
 * Makes a stream's section of quotas. No snapshot keeps them, so each stream has all of them as they are when it is
 * made. Its items cover every id of every kind, and so also tell which quotas have been cleared.
 */
final class LimitSource implements BackupProducer.Source {
    private static final int KINDS = QuotaId.Kind.values().length;
    private static final int TOKEN_BYTES = 1 + Long.BYTES;

    private @Nullable ArrayDeque<Quota> waiting;
    private int kind;
    private long nextId;

    LimitSource(byte[] token) throws BadStream {
        if (token.length > 0) {
            BadStream.require(token.length == TOKEN_BYTES, BackupProducer.BAD_CURSOR);
            kind = token[0];
            nextId = ByteBuffer.wrap(token).getLong(1);
            BadStream.require(kind >= 0 && nextId >= 0, BackupProducer.BAD_CURSOR);
        }
    }

    @Override
    public Outcome advance(Views views, int roomBytes, List<Item> out) {
        if (kind >= KINDS) {
            return Outcome.SECTION_ENDS;
        }
        if (waiting == null) {
            QuotaId first = new QuotaId(QuotaId.Kind.of(kind), nextId);
            waiting = new ArrayDeque<>(Quotas.list(views.live().store()));
            waiting.removeIf(quota -> quota.id().compareTo(first) < 0);
        }
        if (waiting.isEmpty() || waiting.element().id().kind().code() != kind) {
            out.add(new Item.Limit((byte) kind, nextId, Long.MAX_VALUE, -1, -1));
            kind++;
            nextId = 0;
        } else {
            Quota quota = waiting.remove();
            Usage limit = quota.limit();
            out.add(new Item.Limit((byte) kind, nextId, quota.id().number(), limit.bytes(), limit.files()));
            nextId = quota.id().number() + 1;
        }
        return Outcome.GOES_ON;
    }

    @Override
    public byte[] token() {
        return ByteBuffer.allocate(TOKEN_BYTES).put((byte) kind).putLong(nextId).array();
    }
}
