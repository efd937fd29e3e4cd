package org.ftnfs.server.names;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.LongSupplier;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.replication.net.DistinctWarnings;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the answers of a name service that is asked on other threads. Only a call that finds no answer waits, and not
 * for long, since it takes up one of its client's slots meanwhile. An answer is renewed in the background.
 */
final class LookupCache<K, V> {
    static final int MAX_LOOKUPS = 1024;
    static final Duration PATIENCE = Duration.ofSeconds(2);

    private static final int MAX_ENTRIES = 65_536;
    private static final long FOUND_NANOS = Duration.ofMinutes(10).toNanos();
    private static final long NOT_FOUND_NANOS = Duration.ofSeconds(10).toNanos();

    /** A service that is down often claims that there is no such entry, so a lost answer is used for this long. */
    private static final long MAX_AGE_NANOS = Duration.ofHours(1).toNanos();

    interface Source<K, V> {
        Optional<V> find(K key) throws IOException;
    }

    /** The {@code workers} may block. The {@code loop} is the volume's thread. */
    record Threads(Executor workers, Executor loop, LongSupplier nanoClock) {}

    private static final class Entry<V> {
        boolean hasAnswer;
        Optional<V> answer = Optional.empty();
        long answeredAtNanos;
        long nextLookupNanos;
        long lookupStartNanos;
        boolean isLookingUp;

        /** This is null once the lookup has ended, or has taken too long to wait for. */
        @Nullable
        CacheMiss wait;
    }

    private final String subject;
    private final Source<K, V> source;
    private final Threads threads;
    private final Map<K, Entry<V>> entries = new LinkedHashMap<>(16, 0.75f, true);
    private final DistinctWarnings warnings = new DistinctWarnings(LookupCache.class);

    /** The lookup that began first comes first. */
    private final ArrayDeque<Entry<V>> awaited = new ArrayDeque<>();

    private int lookups;

    /** {@code subject} says in the plural what is looked up. */
    LookupCache(String subject, Source<K, V> source, Threads threads) {
        this.subject = subject;
        this.source = source;
        this.threads = threads;
    }

    /** Fails with {@code TRY_LATER} if there is no answer yet, and the service is slow, failing or too busy. */
    Optional<V> get(K key) throws CacheMiss, FsException {
        long now = threads.nanoClock().getAsLong();
        Entry<V> entry = entries.get(key);
        if (entry == null) {
            entry = new Entry<>();
            entry.nextLookupNanos = now;
            entries.put(key, entry);
            if (entries.size() > MAX_ENTRIES) {
                entries.remove(entries.keySet().iterator().next());
            }
        }
        boolean isUsable = entry.hasAnswer && now - entry.answeredAtNanos < MAX_AGE_NANOS;
        boolean isDue = now - entry.nextLookupNanos >= 0 || (entry.hasAnswer && !isUsable);
        entry.hasAnswer = isUsable;
        if (isDue && !entry.isLookingUp && lookups < MAX_LOOKUPS) {
            lookUp(key, entry, now);
        }
        if (isUsable) {
            return entry.answer;
        }
        if (entry.wait != null) {
            throw entry.wait;
        }
        throw new FsException(FsException.Reason.TRY_LATER);
    }

    /** Ends the waits that have taken too long. */
    void tick() {
        while (!awaited.isEmpty()
                && threads.nanoClock().getAsLong() - awaited.element().lookupStartNanos >= PATIENCE.toNanos()) {
            warnings.warn("The name service is slow to answer about " + subject + "; calls that need it are delayed");
            endWait(awaited.remove());
        }
    }

    boolean hasOverdueLookup() {
        return lookups > awaited.size();
    }

    void clear() {
        entries.clear();
        warnings.clear();
    }

    private void lookUp(K key, Entry<V> entry, long now) {
        entry.isLookingUp = true;
        entry.lookupStartNanos = now;
        entry.wait = new CacheMiss(CacheMiss.Reason.NAME_LOOKUP);
        awaited.add(entry);
        lookups++;
        threads.workers().execute(() -> {
            Runnable outcome = ask(key, entry);
            threads.loop().execute(() -> {
                lookups--;
                entry.isLookingUp = false;
                entry.nextLookupNanos = threads.nanoClock().getAsLong() + NOT_FOUND_NANOS;
                outcome.run();
                awaited.remove(entry);
                endWait(entry);
            });
        });
    }

    /** Blocks, and gives what the volume's thread must do with the outcome. */
    private Runnable ask(K key, Entry<V> entry) {
        try {
            Optional<V> answer = source.find(key);
            return () -> adopt(entry, answer);
        } catch (IOException e) {
            return () -> warnings.warn("The name service cannot answer about " + subject + " (" + e.getMessage()
                    + "); calls that need it are delayed");
        }
    }

    private void adopt(Entry<V> entry, Optional<V> answer) {
        long now = threads.nanoClock().getAsLong();
        if (answer.isPresent()) {
            entry.nextLookupNanos = now + FOUND_NANOS;
        } else if (entry.hasAnswer && entry.answer.isPresent()) {
            return;
        }
        entry.hasAnswer = true;
        entry.answer = answer;
        entry.answeredAtNanos = now;
    }

    private void endWait(Entry<V> entry) {
        CacheMiss wait = entry.wait;
        entry.wait = null;
        if (wait != null) {
            wait.loaded();
        }
    }
}
