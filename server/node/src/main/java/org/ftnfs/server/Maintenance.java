package org.ftnfs.server;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.server.admin.Document;
import org.ftnfs.server.admin.Json;
import org.ftnfs.server.admin.Routes;
import org.ftnfs.server.control.MaintenanceRoutes;
import org.ftnfs.server.volume.Term;
import org.jspecify.annotations.Nullable;

/**
 * The admin port's routes for scrubbing, locks and exported paths, and the preview of a promotion. Only a primary shows
 * the first three, but any node passes a change on to it.
 */
public final class Maintenance {
    public static final String SCRUB = "/scrub";
    public static final String LOCKS = "/locks";

    @API(status = API.Status.INTERNAL)
    public static final String EXPORT_PROBLEMS = "/exports/problems";

    public static final String CLEAR = "clear";

    @API(status = API.Status.INTERNAL)
    public static final String PROMOTION = "/promotion";

    private static final long ANSWER_SECONDS = 4;
    private static final String JSON = "application/json";

    private final Supplier<@Nullable Components> components;
    private final Routes routes;

    Maintenance(Supplier<@Nullable Components> components, Routes routes) {
        this.routes = routes;
        this.components = components;
    }

    Map<String, Document> documents() {
        return Map.of(
                EXPORT_PROBLEMS,
                new Document("text/plain; charset=utf-8", this::exportProblems),
                PROMOTION,
                new Document("text/plain; charset=utf-8", this::describePromotion),
                SCRUB,
                new Document(
                        JSON, () -> read(Term::scrubProgress), query -> routes.perform(MaintenanceRoutes.START_SCRUB)),
                LOCKS,
                new Document(JSON, () -> read(term -> Optional.of(term.locks().list())), this::clearLocks));
    }

    private Optional<String> describePromotion() {
        Components running = components.get();
        return running == null
                ? Optional.empty()
                : running.thread()
                        .ask(() -> Optional.of(running.volume().describePromotion()))
                        .completeOnTimeout(Optional.empty(), ANSWER_SECONDS, TimeUnit.SECONDS)
                        .join();
    }

    private Optional<String> exportProblems() {
        return this.<Optional<String>>onTerm((term, answer) -> Objects.requireNonNull(components.get())
                        .volume()
                        .examineExports(problems -> answer.accept(Optional.of(String.join("\n", problems)))))
                .exceptionally(failure -> Optional.empty())
                .join();
    }

    private CompletableFuture<String> clearLocks(Map<String, List<String>> query) {
        List<String> hosts = query.getOrDefault(CLEAR, List.of());
        if (hosts.size() != 1) {
            return CompletableFuture.failedFuture(new IllegalStateException("name one host, as ?clear=HOST"));
        }
        return routes.perform(MaintenanceRoutes.CLEAR_LOCKS, MaintenanceRoutes.HOST, hosts.get(0));
    }

    private Optional<String> read(Function<Term, Optional<?>> reader) {
        return this.<Optional<?>>onTerm((term, answer) -> answer.accept(reader.apply(term)))
                .exceptionally(failure -> Optional.empty())
                .join()
                .map(Json::write);
    }

    private <T> CompletableFuture<T> onTerm(BiConsumer<Term, Consumer<T>> work) {
        Components running = components.get();
        if (running == null) {
            return CompletableFuture.failedFuture(new IllegalStateException("the node is still starting"));
        }
        CompletableFuture<T> result = new CompletableFuture<>();
        running.thread()
                .execute(() -> running.volume()
                        .term()
                        .ifPresentOrElse(
                                term -> work.accept(term, result::complete),
                                () -> result.completeExceptionally(new IllegalStateException(
                                        "this node is not the primary; give the primary's --admin"))));
        CompletableFuture.delayedExecutor(ANSWER_SECONDS, TimeUnit.SECONDS)
                .execute(() -> result.completeExceptionally(
                        new IllegalStateException("the node did not answer in time; try again")));
        return result;
    }
}
