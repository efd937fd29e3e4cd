package org.ftnfs.server.nfs4;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.ftnfs.containerfs.Orphans;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.CacheMiss;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Ends clients and frees their state, in small transactions. A client is first marked as ended, and loses its state
 * only once that mark is on the disk. Otherwise a crash could let it reclaim a lock that another has held since (RFC
 * 8881, section 8.4.3). All progress is in rows, so a new primary goes on where this one stopped.
 */
final class Janitor {
    private static final Logger LOG = LoggerFactory.getLogger(Janitor.class);
    private static final long REVIEW_NANOS = TimeUnit.SECONDS.toNanos(1);
    private static final int ROWS_PER_STEP = 128;
    private static final int STEPS_PER_TICK = 4;

    private final Nfs4Term term;
    private final Nfs4State state;

    /** These clients are ended unless they renew first. */
    private final Set<Long> toEnd = new LinkedHashSet<>();

    private final Set<Long> toFree = new LinkedHashSet<>();

    /** Calls wait for these clients to be gone, so they are freed first. */
    private final Map<Long, CacheMiss> awaited = new LinkedHashMap<>();

    private long[] orphans = {};
    private int nextOrphan;
    private boolean areOrphansDue = true;
    private boolean isRoomWanted;
    private boolean hasLapsedClients;
    private boolean isRunning;
    private int stepsLeft;
    private long nextReviewNanos;

    Janitor(Nfs4Term term) {
        this.term = term;
        state = term.state;
        term.chores.whenClosed(() -> List.copyOf(awaited.keySet()).forEach(this::wake));
    }

    /** Tells whether the client's state is there for the taking, and if so starts to free it. */
    boolean startIfLapsed(long id) {
        ClientRow client = state.clientsById.get(id);
        if (client == null) {
            return false;
        }
        if (!state.generation().isLive(client)) {
            toFree.add(id);
            return true;
        }
        if (term.leases.hasLapsed(id)) {
            toEnd.add(id);
            return true;
        }
        return false;
    }

    /** Has the call wait until the client's state is freed or its lease is renewed, unless the lease is good now. */
    void evictIfLapsed(long id) throws CacheMiss {
        if (startIfLapsed(id)) {
            throw awaited.computeIfAbsent(id, unused -> new CacheMiss(CacheMiss.Reason.ORDERING));
        }
    }

    /** Says that a table is full, and tells whether some state is about to be freed. */
    boolean makeRoom() {
        isRoomWanted = true;
        return hasLapsedClients || !toFree.isEmpty();
    }

    void tick() {
        if (term.leases.nowNanos() >= nextReviewNanos) {
            nextReviewNanos = term.leases.nowNanos() + REVIEW_NANOS;
            review();
        }
        // An orphan without an open may still be reclaimed while a grace period lasts.
        if (term.locks.isInGrace()) {
            areOrphansDue = true;
            nextOrphan = orphans.length;
        } else if (areOrphansDue) {
            areOrphansDue = false;
            orphans = Orphans.list(state.store);
            nextOrphan = 0;
        }
        stepsLeft = STEPS_PER_TICK;
        if (!isRunning) {
            goOn();
        }
    }

    private void review() {
        Generation generation = state.generation();
        hasLapsedClients = false;
        for (ClientRow client : state.clientsById.all()) {
            if (!generation.isLive(client)) {
                if (hasState(client.id()) || !generation.isEntitled(client)) {
                    toFree.add(client.id());
                }
            } else if (term.leases.hasLapsed(client.id())) {
                hasLapsedClients = true;
                if (isRoomWanted
                        || !client.isConfirmed()
                        || term.leases.silentNanos(client.id()) >= Leases.COURTESY_NANOS) {
                    toEnd.add(client.id());
                }
            }
        }
        isRoomWanted = false;
    }

    private boolean hasState(long client) {
        return state.opens.countOf(client) > 0
                || !state.sessionsByClient.rows(client).isEmpty();
    }

    private void goOn() {
        isRunning = stepsLeft-- > 0 && (!toEnd.isEmpty() || !toFree.isEmpty() || nextOrphan < orphans.length);
        if (isRunning) {
            term.chores.run(this::step);
        }
    }

    /** The step's transaction may be discarded, so the queues change only in the chore that follows it. */
    private void step(Transaction tx) {
        Runnable afterwards;
        try {
            afterwards = !toEnd.isEmpty() ? endSome(tx) : !toFree.isEmpty() ? freeSome(tx) : freeOrphans(tx);
            tx.prepare();
        } catch (CacheMiss wait) {
            tx.discard();
            wait.whenLoaded(() -> isRunning = false);
            return;
        }
        term.chores.run(unused -> {
            afterwards.run();
            goOn();
        });
    }

    private Runnable endSome(Transaction tx) {
        List<Long> batch = toEnd.stream().limit(ROWS_PER_STEP).toList();
        List<ClientRow> ended = new ArrayList<>();
        for (long id : batch) {
            ClientRow client = state.clientsById.get(id);
            if (client != null && state.generation().isLive(client) && term.leases.hasLapsed(id)) {
                state.end(tx, client);
                ended.add(client);
            }
        }
        return () -> {
            ended.stream()
                    .filter(client -> state.opens.countOf(client.id()) > 0)
                    .forEach(this::logEnd);
            for (long id : batch) {
                toEnd.remove(id);
                if (!startIfLapsed(id)) {
                    wake(id);
                }
            }
        };
    }

    private void logEnd(ClientRow client) {
        LOG.info(
                "Freeing the opens and locks of {} at {}, which has been silent for {} s",
                client.who().name(),
                client.who().address(),
                TimeUnit.NANOSECONDS.toSeconds(term.leases.silentNanos(client.id())));
    }

    private Runnable freeSome(Transaction tx) throws CacheMiss {
        long id = awaited.keySet().stream()
                .filter(toFree::contains)
                .findFirst()
                .orElse(toFree.iterator().next());
        ClientRow client = state.clientsById.get(id);
        if (client != null) {
            state.store.requireDurable(client.writtenAt());
            List<SessionRow> sessions = List.copyOf(state.sessionsByClient.rows(id));
            if (!sessions.isEmpty()) {
                sessions.forEach(session -> state.delete(tx, session));
                return () -> sessions.forEach(session -> term.forgetSession(session.id()));
            }
            if (closeSome(tx, id)) {
                return () -> {};
            }
            if (!state.generation().isEntitled(client)) {
                state.clients.delete(tx, client);
            }
        }
        return () -> {
            toFree.remove(id);
            term.leases.forget(id);
            wake(id);
        };
    }

    /** Tells whether the client had any open. */
    private boolean closeSome(Transaction tx, long client) throws CacheMiss {
        int rows = 0;
        for (OpenRow open : state.opens.ofClient(client, ROWS_PER_STEP)) {
            if (rows < ROWS_PER_STEP) {
                // An orphan may bring as much work as any removal.
                rows += (Orphans.contains(tx, open.file()) ? ROWS_PER_STEP : 0) + term.close(tx, open);
            }
        }
        return rows > 0;
    }

    private Runnable freeOrphans(Transaction tx) throws CacheMiss {
        int end = Math.min(orphans.length, nextOrphan + ROWS_PER_STEP);
        long[] list = orphans;
        int next = nextOrphan;
        while (next < end && !tx.hasEffects()) {
            term.freeIfOrphaned(tx, list[next++]);
        }
        int reached = next;
        return () -> nextOrphan = Arrays.equals(list, orphans) ? Math.max(nextOrphan, reached) : nextOrphan;
    }

    private void wake(long id) {
        CacheMiss wait = awaited.remove(id);
        if (wait != null) {
            wait.loaded();
        }
    }
}
