package org.ftnfs.server.quota;

import java.util.List;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Quota;
import org.ftnfs.containerfs.QuotaId;
import org.ftnfs.containerfs.Quotas;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.Usage;
import org.ftnfs.containerfs.UsageSurvey;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.volume.Term;
import org.ftnfs.server.volume.Work;

/**
 * Carries out an operator's requests about quotas. Long answers come in pages, and the caller names where each starts,
 * so the server remembers nothing between them.
 */
@API(status = API.Status.INTERNAL)
public final class QuotaRequests {
    private static final int QUOTAS_PER_PAGE = 1000;
    private static final int OWNERS_PER_PAGE = 10_000;
    private static final int FILES_PER_PAGE = 250_000;

    /** The quotas in the order of their kinds and ids. The next page starts after the last of them. */
    public record QuotaPage(List<QuotaEntry> quotas, boolean atEnd) {}

    /** What users and groups own among a stretch of {@code files} files. */
    public record UsagePage(List<QuotaEntry> owners, long files, long nextFileId, boolean atEnd) {}

    private QuotaRequests() {}

    /** An absent limit stays as it is, and {@link QuotaEntry#NO_LIMIT} removes one. */
    public static CompletableFuture<QuotaEntry> set(
            Term term, QuotaTarget target, OptionalLong bytes, OptionalLong files) {
        return term.submit(tx -> {
            requireWritable(term, tx);
            QuotaTarget.Found found = target.find(tx);
            Quota old = Quotas.find(tx, found.id());
            Usage kept = old == null ? Usage.UNLIMITED : old.limit();
            try {
                Quotas.set(tx, found.id(), new Usage(limit(bytes, kept.bytes()), limit(files, kept.files())));
            } catch (Quotas.Refused e) {
                throw new Refusal(String.valueOf(e.getMessage()));
            }
            return entryOf(tx, target, found);
        });
    }

    public static CompletableFuture<QuotaEntry> show(Term term, QuotaTarget target) {
        return term.submit(tx -> entryOf(tx, target, target.find(tx)));
    }

    /** Gives the quota as it last was. */
    public static CompletableFuture<QuotaEntry> clear(Term term, QuotaTarget target) {
        return term.submit(tx -> {
            requireWritable(term, tx);
            QuotaTarget.Found found = target.find(tx);
            QuotaEntry last = entryOf(tx, target, found);
            Quotas.clear(tx, found.id());
            return last;
        });
    }

    /** Gives the first quotas from this id on. */
    public static CompletableFuture<QuotaPage> list(Term term, QuotaId from) {
        TreeMap<QuotaId, Quota> first = new TreeMap<>();
        Quotas.forEach(term.store(), quota -> {
            boolean hasPlace = first.size() <= QUOTAS_PER_PAGE || quota.id().compareTo(first.lastKey()) < 0;
            if (hasPlace && quota.id().compareTo(from) >= 0) {
                first.put(quota.id(), quota);
                if (first.size() > QUOTAS_PER_PAGE + 1) {
                    first.pollLastEntry();
                }
            }
        });
        List<Quota> quotas = first.values().stream().limit(QUOTAS_PER_PAGE).toList();
        DirectoryPaths paths = new DirectoryPaths(quotas.stream()
                .filter(QuotaRequests::isOfDirectory)
                .map(quota -> quota.id().number())
                .toList());
        return repeat(term, paths::step)
                .thenApply(done -> new QuotaPage(
                        quotas.stream()
                                .map(quota -> QuotaEntry.of(
                                        quota,
                                        isOfDirectory(quota)
                                                ? paths.of(quota.id().number())
                                                : ""))
                                .toList(),
                        first.size() <= QUOTAS_PER_PAGE));
    }

    /** Adds up the files from this id on. */
    public static CompletableFuture<UsagePage> usage(Term term, long firstFileId) {
        UsageSurvey survey = new UsageSurvey(firstFileId);
        return repeat(term, tx -> {
                    survey.step(tx);
                    return !survey.atEnd()
                            && survey.files() < FILES_PER_PAGE
                            && survey.sums().size() < OWNERS_PER_PAGE;
                })
                .thenApply(done -> new UsagePage(
                        survey.sums().entrySet().stream()
                                .map(sum -> QuotaEntry.withoutLimit(sum.getKey(), sum.getValue()))
                                .toList(),
                        survey.files(),
                        survey.nextFileId(),
                        survey.atEnd()));
    }

    /** Runs the step until it gives false. Each run is a task of its own, so that clients' calls come in between. */
    private static CompletableFuture<Boolean> repeat(Term term, Work<Boolean> step) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        repeat(term, step, done);
        return done;
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The callback passes a failure on.
    private static void repeat(Term term, Work<Boolean> step, CompletableFuture<Boolean> done) {
        term.submit(step).whenComplete((hasMore, failure) -> {
            if (failure != null) {
                done.completeExceptionally(failure);
            } else if (hasMore) {
                repeat(term, step, done);
            } else {
                done.complete(true);
            }
        });
    }

    private static QuotaEntry entryOf(Transaction tx, QuotaTarget target, QuotaTarget.Found found) throws Refusal {
        Quota quota = Quotas.find(tx, found.id());
        if (quota == null) {
            throw new Refusal(target + " has no quota; see 'ftnfs quota list'");
        }
        return QuotaEntry.of(quota, found.path());
    }

    /** A mirror's next transfer would replace the limits with those of its source. */
    private static void requireWritable(Term term, Transaction tx) throws Refusal {
        if (!term.access().shown(tx).isWritable()) {
            throw new Refusal(
                    "the volume is a mirror, or is frozen; change quotas on the volume that clients write to");
        }
    }

    private static long limit(OptionalLong wanted, long kept) throws Refusal {
        long limit = wanted.orElse(kept);
        if (limit < QuotaEntry.NO_LIMIT) {
            throw new Refusal("a limit cannot be negative");
        }
        return limit == QuotaEntry.NO_LIMIT ? Usage.NO_LIMIT : limit;
    }

    private static boolean isOfDirectory(Quota quota) {
        return quota.id().kind() == QuotaId.Kind.DIRECTORY;
    }
}
