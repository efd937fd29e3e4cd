package org.ftnfs.server.admin;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Maps each request to its response. It runs on the admin thread. */
final class AdminRoutes {
    static final String STATUS = "/status";
    static final String PRIMARY = "/primary";
    static final String SWITCHOVER = "/switchover";
    static final String PROMOTE = "/promote";
    static final String LOGIN = "/login";

    private final Supplier<NodeStatus> status;
    private final Operations operations;
    private final @Nullable Challenge challenge;
    private final Readers readers;
    private final Map<String, Document> documents;
    private final Routes features;
    private final boolean onLoopback;
    private CompletableFuture<String> lastOperation = CompletableFuture.completedFuture("");

    AdminRoutes(
            Supplier<NodeStatus> status,
            Operations operations,
            @Nullable Challenge challenge,
            Readers readers,
            Map<String, Document> documents,
            Routes features,
            boolean onLoopback) {
        this.readers = readers;
        this.features = features;
        this.onLoopback = onLoopback;
        this.documents = documents;
        this.status = status;
        this.operations = operations;
        this.challenge = challenge;
    }

    /** Answers the request on the channel, and then closes that. */
    @SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
    void serve(HttpRequest request, Channel channel) {
        QueryStringDecoder query = new QueryStringDecoder(request.uri());
        Download download = request.decoderResult().isFailure() ? null : features.download(query.rawPath());
        CompletableFuture<FullHttpResponse> response;
        if (download == null) {
            response = respond(request, channel);
        } else {
            FullHttpResponse refusal = start(download, request, query, channel);
            if (refusal == null) {
                return;
            }
            response = now(refusal);
        }
        response.thenAccept(whole -> channel.writeAndFlush(whole).addListener(ChannelFutureListener.CLOSE));
    }

    /** Gives null if the download has taken over the channel. Its body ends where the connection does. */
    @SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
    private @Nullable FullHttpResponse start(
            Download download, HttpRequest request, QueryStringDecoder query, Channel channel) {
        FullHttpResponse refusal =
                request.method().equals(HttpMethod.POST) ? refuseUnlessOperator(request, channel) : wrongMethod("POST");
        if (refusal != null) {
            return refusal;
        }
        Arguments arguments;
        try {
            arguments = new Arguments(query.parameters());
        } catch (IllegalArgumentException e) {
            return text(HttpResponseStatus.BAD_REQUEST, "the query is malformed");
        }
        HttpResponse head = new DefaultHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK);
        head.headers()
                .set(HttpHeaderNames.CONTENT_TYPE, Download.CONTENT_TYPE)
                .set(HttpHeaderNames.CACHE_CONTROL, "no-store")
                .set(HttpHeaderNames.CONNECTION, "close");
        channel.writeAndFlush(head);
        download.start(arguments, channel);
        return null;
    }

    private CompletableFuture<FullHttpResponse> respond(HttpRequest request, Channel channel) {
        if (request.decoderResult().isFailure()) {
            return now(text(HttpResponseStatus.BAD_REQUEST, "the request is malformed or too large"));
        }
        String path = new QueryStringDecoder(request.uri()).rawPath();
        if (!mayRead(request, path)) {
            return now(askForPassword());
        }
        return switch (path) {
            case STATUS -> now(read(request, this::status));
            case PRIMARY -> now(read(request, this::primary));
            case LOGIN -> now(read(request, () -> login(request)));
            case SWITCHOVER -> change(request, path, operations::switchover);
            case PROMOTE -> change(request, path, operations::promote);
            default -> features.has(path) ? feature(request, path, channel) : document(request, documents.get(path));
        };
    }

    /** A POST reads nothing without its own proof. Load balancers must be able to find the primary. */
    private boolean mayRead(HttpRequest request, String path) {
        return request.method().equals(HttpMethod.POST) || path.equals(PRIMARY) || readers.mayRead(request);
    }

    /** A browser that has been asked for the password once sends it with each later request of the page. */
    private FullHttpResponse login(HttpRequest request) {
        if (challenge == null) {
            return text(
                    HttpResponseStatus.CONFLICT,
                    "a single server without --secret-file shows names only to root and its own user, on the loopback");
        }
        if (!readers.hasPassword(request)) {
            return askForPassword();
        }
        FullHttpResponse response = text(HttpResponseStatus.SEE_OTHER, "logged in");
        response.headers().set(HttpHeaderNames.LOCATION, "./");
        return response;
    }

    private static FullHttpResponse askForPassword() {
        FullHttpResponse refusal = text(HttpResponseStatus.UNAUTHORIZED, "give the password from 'ftnfs password'");
        refusal.headers().set(HttpHeaderNames.WWW_AUTHENTICATE, ReadPassword.CHALLENGE);
        return refusal;
    }

    private CompletableFuture<FullHttpResponse> feature(HttpRequest request, String path, Channel channel) {
        HttpMethod method = features.isGuarded(path) ? HttpMethod.POST : HttpMethod.GET;
        if (!request.method().equals(method)) {
            return now(wrongMethod(method.name()));
        }
        FullHttpResponse refusal = features.isGuarded(path) ? refuseUnlessOperator(request, channel) : null;
        if (refusal != null) {
            return now(refusal);
        }
        boolean named = features.has(path + Routes.NAMED) && readers.maySeeNames(request, channel);
        String target = named ? path + Routes.NAMED + request.uri().substring(path.length()) : request.uri();
        return features.answer(target, true)
                .thenApply(answer -> answer.isJson()
                        ? response(HttpResponseStatus.OK, "application/json", answer.body())
                        : text(HttpResponseStatus.CONFLICT, answer.body()));
    }

    /** These routes read or replace any file, so without a secret it is not enough to be on the same machine. */
    private @Nullable FullHttpResponse refuseUnlessOperator(HttpRequest request, Channel channel) {
        FullHttpResponse refusal = refuseUnlessTrusted(request);
        if (refusal != null
                || challenge != null
                || SocketOwners.isRootOrSelf(channel.remoteAddress(), channel.localAddress())) {
            return refusal;
        }
        return text(
                HttpResponseStatus.CONFLICT,
                "a single server without --secret-file does this only for root and for its own user");
    }

    private @Nullable FullHttpResponse refuseUnlessTrusted(HttpRequest request) {
        return challenge == null ? refuseUnlessLocal(request) : refuseUnlessProven(challenge, request, request.uri());
    }

    private CompletableFuture<FullHttpResponse> document(HttpRequest request, @Nullable Document document) {
        if (document == null) {
            return now(text(HttpResponseStatus.NOT_FOUND, "no such route; try " + STATUS));
        }
        var action = document.action();
        if (action == null || !request.method().equals(HttpMethod.POST)) {
            return now(show(request, document));
        }
        FullHttpResponse refusal = refuseUnlessTrusted(request);
        if (refusal != null) {
            return now(refusal);
        }
        try {
            return outcomeOf(action.apply(new QueryStringDecoder(request.uri()).parameters()));
        } catch (IllegalArgumentException e) {
            return now(text(HttpResponseStatus.BAD_REQUEST, "the query is malformed"));
        }
    }

    /** A single server without a secret trusts its own machine, but not a web page in a browser there. */
    private @Nullable FullHttpResponse refuseUnlessLocal(HttpRequest request) {
        return onLoopback && !request.headers().contains(HttpHeaderNames.ORIGIN)
                ? null
                : text(
                        HttpResponseStatus.CONFLICT,
                        "a single server does this only with --secret-file, or if --admin is a loopback address");
    }

    private static @Nullable FullHttpResponse refuseUnlessProven(
            Challenge challenge, HttpRequest request, String target) {
        if (challenge.redeem(request.headers().get(HttpHeaderNames.AUTHORIZATION, ""), target)) {
            return null;
        }
        FullHttpResponse refusal = text(HttpResponseStatus.UNAUTHORIZED, "prove the shared secret");
        refusal.headers().set(HttpHeaderNames.WWW_AUTHENTICATE, challenge.current());
        return refusal;
    }

    private static FullHttpResponse show(HttpRequest request, Document document) {
        return read(
                request,
                () -> document.body()
                        .get()
                        .map(body -> response(HttpResponseStatus.OK, document.contentType(), body.stripTrailing()))
                        .orElseGet(
                                () -> text(HttpResponseStatus.SERVICE_UNAVAILABLE, "the node cannot tell just now")));
    }

    private static FullHttpResponse read(HttpRequest request, Supplier<FullHttpResponse> route) {
        HttpMethod method = request.method();
        // HAProxy's health check sends OPTIONS unless told otherwise.
        boolean reads =
                method.equals(HttpMethod.GET) || method.equals(HttpMethod.HEAD) || method.equals(HttpMethod.OPTIONS);
        return reads ? route.get() : wrongMethod("GET, HEAD, OPTIONS");
    }

    private FullHttpResponse status() {
        return response(HttpResponseStatus.OK, "application/json", StatusJson.write(status.get()));
    }

    private FullHttpResponse primary() {
        NodeStatus.Role role = status.get().role();
        boolean primary = role == NodeStatus.Role.PRIMARY;
        return text(primary ? HttpResponseStatus.OK : HttpResponseStatus.SERVICE_UNAVAILABLE, role.label());
    }

    private CompletableFuture<FullHttpResponse> change(
            HttpRequest request, String path, Supplier<CompletableFuture<String>> operation) {
        if (!request.method().equals(HttpMethod.POST)) {
            return now(wrongMethod("POST"));
        }
        if (challenge == null) {
            return now(text(HttpResponseStatus.CONFLICT, Operations.ONLY_FOR_A_PAIR));
        }
        FullHttpResponse refusal = refuseUnlessProven(challenge, request, path);
        if (refusal != null) {
            return now(refusal);
        }
        if (!lastOperation.isDone()) {
            return now(text(HttpResponseStatus.CONFLICT, "another change of roles is under way; wait for it to end"));
        }
        lastOperation = operation.get();
        return outcomeOf(lastOperation);
    }

    private static CompletableFuture<FullHttpResponse> outcomeOf(CompletableFuture<String> operation) {
        return operation.handle((result, failure) -> failure == null
                ? text(HttpResponseStatus.OK, result)
                : text(HttpResponseStatus.CONFLICT, messageOf(failure)));
    }

    static String messageOf(Throwable failure) {
        Throwable cause =
                failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
        return cause.getMessage() != null ? cause.getMessage() : cause.toString();
    }

    private static FullHttpResponse wrongMethod(String allowed) {
        FullHttpResponse response = text(HttpResponseStatus.METHOD_NOT_ALLOWED, "use " + allowed);
        response.headers().set(HttpHeaderNames.ALLOW, allowed);
        return response;
    }

    private static FullHttpResponse text(HttpResponseStatus code, String line) {
        return response(code, "text/plain; charset=utf-8", line);
    }

    private static FullHttpResponse response(HttpResponseStatus code, String contentType, String line) {
        byte[] body = (line + "\n").getBytes(StandardCharsets.UTF_8);
        FullHttpResponse response =
                new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, code, Unpooled.wrappedBuffer(body));
        response.headers()
                .set(HttpHeaderNames.CONTENT_TYPE, contentType)
                .setInt(HttpHeaderNames.CONTENT_LENGTH, body.length)
                .set(HttpHeaderNames.CACHE_CONTROL, "no-store")
                .set(HttpHeaderNames.CONNECTION, "close")
                .set(HttpHeaderNames.CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:")
                .set("x-content-type-options", "nosniff");
        return response;
    }

    private static CompletableFuture<FullHttpResponse> now(FullHttpResponse response) {
        return CompletableFuture.completedFuture(response);
    }
}
