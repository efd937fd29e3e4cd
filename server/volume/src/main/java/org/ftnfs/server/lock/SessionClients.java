package org.ftnfs.server.lock;

import java.net.InetAddress;
import java.util.Set;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;

/** What the lock manager of one term needs to know of the clients of NFSv4, whose locks lie in its table. */
@API(status = API.Status.INTERNAL)
public interface SessionClients {
    /** This suits a lock manager that serves only NLM. */
    SessionClients NONE = new SessionClients() {};

    default boolean isEmpty() {
        return true;
    }

    /** Has the call wait until the client's state is freed, if its lease has run out. Otherwise it returns. */
    default void evictIfLapsed(long client) throws CacheMiss {}

    /** Starts to free the client's state if its lease has run out. */
    default void startEvictionIfLapsed(long client) {}

    /** Tells whether an open conflicts with a share. In both masks, 1 is reading and 2 is writing. */
    default boolean deniesShare(Transaction tx, long file, int access, int deny) throws CacheMiss {
        return false;
    }

    /** Tells the client that the lock which one of its owners waits for is free. */
    default void onLockFree(long client, FileHandle file, Bytes owner) {}

    /** Voids all state, and tells whether any client is entitled to reclaim. */
    default boolean onChangesLost(Transaction tx) {
        return false;
    }

    /** Tells whether a client that is entitled to reclaim has not finished. */
    default boolean awaitsReclaims() {
        return false;
    }

    /** Ends all rights to reclaim. */
    default void onGraceEnd(Transaction tx) {}

    /** Has the call wait until the end of the last grace period is on the disk, so that no crash revives a right. */
    default void requireGraceEndDurable() throws CacheMiss {}

    /** Ends the clients that have this address or name, and gives their ids. */
    default Set<Long> expel(Transaction tx, @Nullable InetAddress address, String name) {
        return Set.of();
    }

    /** Gives the client's address and name, with the given count of locks. */
    default LockListing.Holder describe(long client, int locks) {
        return new LockListing.Holder("", "", locks);
    }

    /** Gives the opens that deny something. */
    default Stream<Reservation> reservations() {
        return Stream.empty();
    }

    record Reservation(long file, long client) {}
}
