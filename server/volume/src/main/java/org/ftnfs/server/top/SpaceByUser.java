package org.ftnfs.server.top;

import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.containerfs.UsageSurvey;
import org.ftnfs.containerfs.store.CacheMiss;
import org.ftnfs.server.quota.QuotaEntry;
import org.ftnfs.server.volume.Term;

/**
 * Tells which users own the most. Only users with a quota are counted as files change, so this needs a pass over all
 * files. It makes one only when it is asked, and then rests for much longer than the pass took.
 */
@API(status = API.Status.INTERNAL)
public final class SpaceByUser {
    public static final String ROUTE = "/space";

    private static final int MAX_USERS = 20_000;
    private static final int SHOWN_USERS = 20;
    private static final long MIN_REST_NANOS = Duration.ofSeconds(10).toNanos();
    private static final int REST_PER_PASS = 20;
    private static final Duration PASS_PATIENCE = Duration.ofDays(1);
    private static final Duration NAME_PATIENCE = Duration.ofSeconds(1);

    /**
     * The body of {@code GET /space}.
     *
     * @param counted is false until the first pass has ended
     * @param ageSeconds the time since the last pass ended
     * @param others what the users who are not listed own together
     */
    public record Report(boolean counted, long ageSeconds, List<Owner> users, Usage others) {}

    /** The name is empty if it is unknown or withheld, and the limit may be {@link QuotaEntry#NO_LIMIT}. */
    public record Owner(long uid, String name, long bytes, long files, long maxBytes) {
        Owner named(Map<Long, String> names) {
            return new Owner(uid, names.getOrDefault(uid, ""), bytes, files, maxBytes);
        }
    }

    private final Term term;
    private Report last = new Report(false, 0, List.of(), Usage.ZERO);
    private boolean isPassing;
    private long endedAtNanos;
    private long restNanos;

    public SpaceByUser(Term term) {
        this.term = term;
    }

    /** Gives the result of the last pass, and starts the next one if that is due. */
    @SuppressWarnings("FutureReturnValueIgnored") // A pass fails only when the term ends.
    public CompletableFuture<Report> report(boolean named) {
        long ageNanos = last.counted() ? now() - endedAtNanos : 0;
        if (!isPassing && ageNanos >= restNanos) {
            isPassing = true;
            term.reads().run(new Pass()::step, PASS_PATIENCE).thenRun(() -> isPassing = false);
        }
        Report known = last;
        List<Long> uids = named ? known.users().stream().map(Owner::uid).toList() : List.of();
        return Labels.ofUsers(term, uids, NAME_PATIENCE)
                .thenApply(names -> new Report(
                        known.counted(),
                        Duration.ofNanos(ageNanos).toSeconds(),
                        known.users().stream().map(user -> user.named(names)).toList(),
                        known.others()));
    }

    private long now() {
        return term.surroundings().nanoClock().getAsLong();
    }

    private final class Pass {
        private final long startNanos = now();
        private final Map<QuotaId, Usage> sums = new HashMap<>();
        private Usage total = Usage.ZERO;
        private long nextFileId;

        boolean step(Transaction tx) throws CacheMiss {
            UsageSurvey some = new UsageSurvey(nextFileId);
            some.step(tx);
            nextFileId = some.nextFileId();
            some.sums().forEach(this::add);
            if (some.atEnd()) {
                end(tx);
            }
            return !some.atEnd();
        }

        private void add(QuotaId owner, Usage usage) {
            if (owner.kind() == QuotaId.Kind.USER) {
                total = total.plus(usage);
                if (sums.size() < MAX_USERS || sums.containsKey(owner)) {
                    sums.merge(owner, usage, Usage::plus);
                }
            }
        }

        private void end(Transaction tx) {
            Comparator<Map.Entry<QuotaId, Usage>> bySize = Map.Entry.<QuotaId, Usage>comparingByValue(
                            Comparator.comparingLong(Usage::bytes).thenComparingLong(Usage::files))
                    .thenComparing(Map.Entry.comparingByKey(Comparator.reverseOrder()));
            PriorityQueue<Map.Entry<QuotaId, Usage>> largest = new PriorityQueue<>(bySize);
            for (Map.Entry<QuotaId, Usage> sum : sums.entrySet()) {
                if (largest.size() < SHOWN_USERS || bySize.compare(sum, largest.element()) > 0) {
                    largest.add(sum);
                }
                if (largest.size() > SHOWN_USERS) {
                    largest.remove();
                }
            }
            List<Owner> users = largest.stream()
                    .sorted(bySize.reversed())
                    .map(sum -> ownerOf(tx, sum.getKey(), sum.getValue()))
                    .toList();
            Usage others = new Usage(
                    total.bytes() - users.stream().mapToLong(Owner::bytes).sum(),
                    total.files() - users.stream().mapToLong(Owner::files).sum());
            last = new Report(true, 0, users, others);
            endedAtNanos = now();
            restNanos = Math.max(MIN_REST_NANOS, REST_PER_PASS * (endedAtNanos - startNanos));
        }

        private Owner ownerOf(Transaction tx, QuotaId user, Usage used) {
            Quota quota = Quotas.find(tx, user);
            long limit = quota == null ? Usage.NO_LIMIT : quota.limit().bytes();
            return new Owner(
                    user.number(),
                    "",
                    used.bytes(),
                    used.files(),
                    limit == Usage.NO_LIMIT ? QuotaEntry.NO_LIMIT : limit);
        }
    }
}
