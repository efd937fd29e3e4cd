package org.ftnfs.server.control;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Scrub;
import org.ftnfs.server.access.Handles;
import org.ftnfs.server.admin.Refusal;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.lock.LockListing;
import org.ftnfs.server.top.Labels;
import org.ftnfs.server.volume.Term;

/** The routes by which {@code ftnfs scrub} and {@code ftnfs locks} reach the primary through either node. */
@API(status = API.Status.INTERNAL)
public final class MaintenanceRoutes {
    public static final String START_SCRUB = "/scrub/start";
    public static final String SCRUB_PROGRESS = "/scrub/progress";
    public static final String DAMAGED_FILES = "/scrub/damaged";
    public static final String LIST_LOCKS = "/locks/list";
    public static final String CLEAR_LOCKS = "/locks/clear";
    public static final String HOST = "host";

    private static final Duration PATIENCE = Duration.ofSeconds(10);

    /** The paths that were found for some files, by inode number. It is empty unless the reader may see them. */
    public record Paths(boolean named, Map<Long, String> paths) {}

    /** The fields of a {@link LockListing}, and those of {@link Paths} for its files. */
    public record Locks(
            boolean inGrace,
            int total,
            List<LockListing.Holder> holders,
            List<LockListing.Entry> locks,
            boolean named,
            Map<Long, String> paths) {
        public static Locks of(LockListing listing, Paths found) {
            return new Locks(
                    listing.inGrace(),
                    listing.total(),
                    listing.holders(),
                    listing.locks(),
                    found.named(),
                    found.paths());
        }
    }

    private MaintenanceRoutes() {}

    public static void addTo(Routes routes) {
        routes.addGuarded(START_SCRUB, (term, given) -> {
            term.startScrub();
            return CompletableFuture.completedFuture("The scrub is running.");
        });
        routes.addOpen(SCRUB_PROGRESS, (term, given) -> CompletableFuture.completedFuture(progressOf(term)));
        routes.addNaming(
                DAMAGED_FILES,
                (term, given, named) -> pathsOf(term, progressOf(term).damagedFiles(), named));
        routes.addNaming(LIST_LOCKS, (term, given, named) -> {
            LockListing listing = term.locks().list();
            List<Long> files =
                    listing.locks().stream().map(LockListing.Entry::file).toList();
            return pathsOf(term, files, named).thenApply(paths -> Locks.of(listing, paths));
        });
        routes.addGuarded(CLEAR_LOCKS, (term, given) -> {
            CompletableFuture<String> outcome = new CompletableFuture<>();
            term.locks()
                    .clear(
                            given.text(HOST),
                            count -> outcome.complete("Cleared " + count + (count == 1 ? " lock." : " locks.")));
            // The clearing never answers if the term ends first.
            CompletableFuture.delayedExecutor(PATIENCE.toSeconds(), TimeUnit.SECONDS)
                    .execute(() ->
                            outcome.completeExceptionally(new Refusal("the node did not answer in time; try again")));
            return outcome;
        });
    }

    private static Scrub.Progress progressOf(Term term) throws Refusal {
        return term.scrubProgress()
                .orElseThrow(() -> new Refusal("this primary was not asked for a scrub, or has taken over since;"
                        + " run 'ftnfs scrub' again"));
    }

    private static CompletableFuture<Paths> pathsOf(Term term, List<Long> files, boolean named) {
        // A file of a snapshot has a number that no live file has, and is not to be taken for a removed one.
        List<Long> live = files.stream().filter(Handles::isOfLiveFile).toList();
        return Labels.ofFiles(term, named ? live : List.of(), PATIENCE).thenApply(paths -> new Paths(named, paths));
    }
}
