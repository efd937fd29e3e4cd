package org.ftnfs.server.admin;

import io.netty.handler.codec.http.QueryStringDecoder;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Asides;
import org.ftnfs.server.runtime.VolumeThread;
import org.ftnfs.server.volume.Term;
import org.jspecify.annotations.Nullable;

/**
 * The routes that features add to the admin port. The primary answers them, and any other node forwards them to its
 * peer. Routes may be added from any thread.
 */
@API(status = API.Status.INTERNAL)
public final class Routes {
    /** This is shorter than the time for which {@link AdminClient} waits. */
    static final Duration TIMEOUT = Duration.ofSeconds(100);

    static final String NAMED = "/named";

    private static final int MAX_OPEN_REQUESTS = 64;

    /** Runs on the primary's volume thread. The result is written as JSON on another thread, so it must not change. */
    public interface Handler {
        CompletableFuture<?> handle(Term term, Arguments arguments) throws Refusal;
    }

    /** A handler that gives the names of files and users only if the reader may see them. */
    public interface NamingHandler {
        CompletableFuture<?> handle(Term term, Arguments arguments, boolean named) throws Refusal;
    }

    private record Route(boolean isGuarded, Handler handler) {}

    private record Node(
            Executor thread,
            Supplier<Optional<Term>> term,
            @Nullable Forwarding forwarding) {}

    private final Map<String, Route> routes = new ConcurrentHashMap<>();
    private final Map<String, Download> downloads = new ConcurrentHashMap<>();
    private final Semaphore places = new Semaphore(MAX_OPEN_REQUESTS);
    private volatile @Nullable Node node;

    /** Adds a GET that anyone may make. It must change nothing, and reveal no name of a file. */
    public void addOpen(String path, Handler handler) {
        add(path, new Route(false, handler));
    }

    /** Adds a POST that needs the secret, or without one a client that is root or the server's own user. */
    public void addGuarded(String path, Handler handler) {
        add(path, new Route(true, handler));
    }

    /**
     * Adds a GET that anyone may make, and that gives names only to a reader whom {@link Readers} admits. Commands
     * prove the secret instead, in a guarded POST to the path with {@link #NAMED} behind it.
     */
    public void addNaming(String path, NamingHandler handler) {
        addOpen(path, (term, arguments) -> handler.handle(term, arguments, false));
        addGuarded(path + NAMED, (term, arguments) -> handler.handle(term, arguments, true));
    }

    /** Runs a route whose result is one line, on whichever node leads. The caller has checked the secret. */
    public CompletableFuture<String> perform(String path, Object... namesAndValues) {
        return answer(Arguments.target(path, namesAndValues), true).thenCompose(answer -> {
            try {
                return answer.isJson()
                        ? CompletableFuture.completedFuture(Json.parse(answer.body(), String.class))
                        : CompletableFuture.failedFuture(new Refusal(answer.body()));
            } catch (IOException e) {
                return CompletableFuture.failedFuture(e);
            }
        });
    }

    /** Adds a POST that is guarded as {@link #addGuarded} says. */
    public void addDownload(String path, Download download) {
        downloads.put(path, download);
    }

    /** Starts to answer. Call it on the volume's thread. {@code asides} is null for a single server. */
    public void start(VolumeThread thread, Supplier<Optional<Term>> term, @Nullable Asides asides) {
        Forwarding forwarding = null;
        if (asides != null) {
            forwarding = new Forwarding(thread, asides::ask);
            asides.answerWith(
                    Forwarding.TOPIC,
                    new ForwardedRequests(thread, System::nanoTime, target -> answer(target, false))::onMessage);
        }
        node = new Node(thread, term, forwarding);
    }

    /** Has the primary run a guarded route, and gives its JSON. The caller has checked the secret. */
    public CompletableFuture<String> passOn(String path) {
        return answer(path, true)
                .thenCompose(answer -> answer.isJson()
                        ? CompletableFuture.completedFuture(answer.body())
                        : CompletableFuture.failedFuture(new Refusal(answer.body())));
    }

    @Nullable
    Download download(String path) {
        return downloads.get(path);
    }

    boolean has(String path) {
        return routes.containsKey(path);
    }

    boolean isGuarded(String path) {
        return Objects.requireNonNull(routes.get(path)).isGuarded();
    }

    /** Answers a path with its query. The caller has checked the secret. The future never fails. */
    CompletableFuture<Answer> answer(String target, boolean mayForward) {
        Node running = node;
        if (running == null) {
            return refuse("the node is still starting; try again");
        }
        if (!places.tryAcquire()) {
            return refuse("too many requests are waiting; try again");
        }
        CompletableFuture<CompletableFuture<Answer>> begun = new CompletableFuture<>();
        running.thread().execute(() -> begun.complete(begin(running, target, mayForward)));
        return begun.thenCompose(answer -> answer)
                .completeOnTimeout(
                        Answer.refusal("the request has not finished in time, and may yet; see 'ftnfs status'"),
                        TIMEOUT.toSeconds(),
                        TimeUnit.SECONDS)
                .whenComplete((answer, failure) -> places.release());
    }

    private void add(String path, Route route) {
        if (routes.putIfAbsent(path, route) != null) {
            throw new IllegalArgumentException("two features have the route " + path);
        }
    }

    private CompletableFuture<Answer> begin(Node running, String target, boolean mayForward) {
        Optional<Term> term = running.term().get();
        if (term.isEmpty()) {
            Forwarding forwarding = running.forwarding();
            return mayForward && forwarding != null
                    ? forwarding.send(target)
                    : refuse("no node is the primary just now; see 'ftnfs status', and try again");
        }
        QueryStringDecoder query = new QueryStringDecoder(target);
        Route route = routes.get(query.rawPath());
        if (route == null) {
            return refuse("the primary runs a release without this command");
        }
        Arguments arguments;
        try {
            arguments = new Arguments(query.parameters());
        } catch (IllegalArgumentException e) {
            return refuse("the query is malformed");
        }
        try {
            return route.handler()
                    .handle(term.get(), arguments)
                    .thenApplyAsync(result -> new Answer(true, Json.write(result)))
                    .exceptionally(failure -> Answer.refusal(AdminRoutes.messageOf(failure)));
        } catch (Refusal e) {
            return refuse(AdminRoutes.messageOf(e));
        }
    }

    private static CompletableFuture<Answer> refuse(String reason) {
        return CompletableFuture.completedFuture(Answer.refusal(reason));
    }
}
