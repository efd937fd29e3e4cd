package org.ftnfs.containerfs.store;

import io.netty.buffer.ByteBuf;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.repair.Repairer;
import org.jspecify.annotations.Nullable;

/** Starts repairs and scrubs for as long as its node is the primary. It forwards to a {@link Repairer}. */
public final class Mender {
    /** What a repair needs from the node around the store. */
    public interface Host {
        /**
         * Passes the question to the other store's {@link Store#answer}, in order with the transactions. It returns
         * false if no other store is in step. The answer is null if the link breaks first.
         */
        boolean ask(byte[] question, Consumer<byte @Nullable []> onAnswer);

        /** Waits until there is room, then lets the writer add effects to a transaction and submits that at once. */
        void transact(Consumer<ByteBuf> writer);
    }

    private final Repairer repairer;

    Mender(Repairer repairer) {
        this.repairer = repairer;
    }

    /** Tries to repair the page. The call runs again afterwards, and finds it whole or still damaged. */
    public CacheMiss repair(DamagedPage damage) {
        return repairer.repair(damage);
    }

    /** Starts a scrub. It reports {@code liveBytes} as its total. */
    public Scrub scrub(long liveBytes) {
        return new Scrub(repairer.scrub(liveBytes, null, new byte[0], Scrub.Pace.FULL_SPEED));
    }

    /** Starts a scrub of a volume whose files may share pages. */
    @API(status = API.Status.INTERNAL)
    public Scrub scrub(long liveBytes, Scrub.Owners owners) {
        return scrub(liveBytes, owners, new byte[0], Scrub.Pace.FULL_SPEED);
    }

    /** Starts such a scrub at a key that a {@link Scrub.Pace} was told, or at the beginning if the key is empty. */
    @API(status = API.Status.INTERNAL)
    public Scrub scrub(long liveBytes, Scrub.Owners owners, byte[] from, Scrub.Pace pace) {
        return new Scrub(repairer.scrub(liveBytes, owners, from, pace));
    }

    /** Ends all work, because the node no longer leads. Calls that wait for a repair are let go. */
    public void close() {
        repairer.close();
    }
}
