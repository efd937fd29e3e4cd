package org.ftnfs.server.admin;

import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;
import javax.net.ssl.SSLHandshakeException;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.Addresses;
import org.jspecify.annotations.Nullable;

/** Calls a node's admin port and blocks for the answer. The message of each failure is one line for the operator. */
public final class AdminClient {
    private static final Duration TIMEOUT = Duration.ofSeconds(5);
    private static final Duration OPERATION_TIMEOUT = Duration.ofMinutes(2);
    private static final int MAX_BODY_BYTES = Forwarding.MAX_ANSWER_BYTES;
    /** A challenge may expire, or be spent by another operator, before our answer arrives. */
    private static final int MAX_PROOFS = 3;

    /** A node that has lost its power never says so, so a download that is silent for this long counts as broken. */
    private static final Duration DOWNLOAD_SILENCE = Duration.ofSeconds(30);

    /** Only the answer of a {@link Download} has a stream, which is still open. */
    private record Response(
            int code,
            String body,
            @Nullable String challenge,
            @Nullable InputStream stream) {}

    /** The node runs a release that lacks the route. */
    @API(status = API.Status.INTERNAL)
    public static final class UnknownRoute extends IOException {
        private static final long serialVersionUID = 1;

        private UnknownRoute(String address) {
            super(address + " runs a release without this command; run this release on both nodes");
        }
    }

    private final String address;
    private final AdminAccess access;

    public AdminClient(InetSocketAddress address) {
        this(address, AdminAccess.PLAIN);
    }

    @API(status = API.Status.INTERNAL)
    public AdminClient(InetSocketAddress address, AdminAccess access) {
        this.address = Addresses.format(address);
        this.access = access;
    }

    /** Gives a client of another node that is guarded in the same way. */
    @API(status = API.Status.INTERNAL)
    public AdminClient at(InetSocketAddress other) {
        return new AdminClient(other, access);
    }

    public NodeStatus status() throws IOException {
        return parse(read(AdminRoutes.STATUS, TIMEOUT).body());
    }

    /** Gives the node's own JSON, with any fields that this version does not know. */
    public String statusJson() throws IOException {
        return statusJson(TIMEOUT);
    }

    @API(status = API.Status.INTERNAL)
    public String statusJson(Duration patience) throws IOException {
        String body = read(AdminRoutes.STATUS, patience).body();
        parse(body);
        return body;
    }

    /** Fetches a {@link Document}. The result is empty if the node lacks it or cannot give it now. */
    public Optional<String> document(String route) throws IOException {
        Response response = read(route, TIMEOUT);
        return response.code() == HttpURLConnection.HTTP_OK ? Optional.of(response.body()) : Optional.empty();
    }

    public String switchover(Secret secret) throws IOException {
        return change(AdminRoutes.SWITCHOVER, secret);
    }

    public String promote(Secret secret) throws IOException {
        return change(AdminRoutes.PROMOTE, secret);
    }

    /** Carries out a {@link Document}'s action. A single server needs no secret. */
    public String post(String routeAndQuery, @Nullable Secret secret) throws IOException {
        return change(routeAndQuery, secret);
    }

    /**
     * Gives the JSON of an open one of the {@link Routes}. The parameters are names and values, of which null is none.
     */
    @API(status = API.Status.INTERNAL)
    public String get(String route, @Nullable Object... parameters) throws IOException {
        return bodyOf(read(Arguments.target(route, parameters), OPERATION_TIMEOUT));
    }

    /** Gives the JSON of a guarded one of the {@link Routes}. A single server needs no secret. */
    @API(status = API.Status.INTERNAL)
    public String call(String route, @Nullable Secret secret, @Nullable Object... parameters) throws IOException {
        return change(targetOf(route, parameters), secret);
    }

    /** Gives the JSON of one of the {@link Routes} that has names for those who may see them. */
    @API(status = API.Status.INTERNAL)
    public String getNamed(String route, @Nullable Secret secret, @Nullable Object... parameters) throws IOException {
        return secret == null ? get(route, parameters) : call(route + Routes.NAMED, secret, parameters);
    }

    /** Opens the body of a {@link Download}. The caller closes it. */
    @API(status = API.Status.INTERNAL)
    public InputStream download(String route, @Nullable Secret secret, @Nullable Object... parameters)
            throws IOException {
        Response response = prove(targetOf(route, parameters), secret, DOWNLOAD_SILENCE, DOWNLOAD_SILENCE);
        InputStream stream = response.stream();
        if (stream == null) {
            bodyOf(response);
            throw notAnAdminPort(null);
        }
        return stream;
    }

    private static String targetOf(String route, @Nullable Object... parameters) throws IOException {
        String target = Arguments.target(route, parameters);
        if (target.length() > AdminServer.MAX_REQUEST_LINE_BYTES - "POST  HTTP/1.1".length()) {
            throw new IOException("the arguments are too long");
        }
        return target;
    }

    private Response read(String path, Duration patience) throws IOException {
        Response response = exchange("GET", path, null, patience);
        if (response.code() != HttpURLConnection.HTTP_UNAUTHORIZED) {
            return response;
        }
        String authorization = access.readAuthorization();
        if (authorization == null) {
            throw new IOException(address + " is private; give the --secret-file that it was started with");
        }
        response = exchange("GET", path, authorization, patience);
        if (response.code() == HttpURLConnection.HTTP_UNAUTHORIZED) {
            throw new IOException(address + " has another secret; give the --secret-file that it was started with");
        }
        return response;
    }

    private NodeStatus parse(String body) throws IOException {
        try {
            return StatusJson.read(body);
        } catch (IOException e) {
            throw notAnAdminPort(e);
        }
    }

    private String change(String path, @Nullable Secret secret) throws IOException {
        // A single server asks for no proof, and does the work at once, even if a secret was given.
        Duration first = secret == null || !isRoleChange(path) ? OPERATION_TIMEOUT : TIMEOUT;
        return bodyOf(prove(path, secret, first, OPERATION_TIMEOUT));
    }

    private Response prove(String path, @Nullable Secret secret, Duration first, Duration later) throws IOException {
        Response response = exchange("POST", path, null, first);
        for (int proofs = 0; response.challenge() != null; proofs++) {
            if (secret == null) {
                throw new IOException(address + " has a secret; give the --secret-file that it was started with");
            }
            if (proofs == MAX_PROOFS) {
                throw new IOException(address + " has another secret; give the --secret-file that it was started with");
            }
            response = exchange("POST", path, Challenge.answer(secret, response.challenge(), path), later);
        }
        return response;
    }

    private String bodyOf(Response response) throws IOException {
        if (response.code() == HttpURLConnection.HTTP_NOT_FOUND
                && response.body().startsWith("no such route")) {
            throw new UnknownRoute(address);
        }
        return switch (response.code()) {
            case HttpURLConnection.HTTP_OK -> response.body();
            case HttpURLConnection.HTTP_CONFLICT -> throw new IOException(response.body());
            default -> throw notAnAdminPort(null);
        };
    }

    private static boolean isRoleChange(String path) {
        return path.equals(AdminRoutes.SWITCHOVER) || path.equals(AdminRoutes.PROMOTE);
    }

    private Response exchange(String method, String path, @Nullable String authorization, Duration patience)
            throws IOException {
        HttpURLConnection connection = access.open(address, path);
        boolean staysOpen = false;
        try {
            connection.setRequestMethod(method);
            connection.setInstanceFollowRedirects(false);
            connection.setConnectTimeout((int) Math.min(TIMEOUT.toMillis(), patience.toMillis()));
            connection.setReadTimeout((int) patience.toMillis());
            if (authorization != null) {
                connection.setRequestProperty("Authorization", authorization);
            }
            staysOpen = method.equals("POST")
                    && connection.getResponseCode() == HttpURLConnection.HTTP_OK
                    && Download.CONTENT_TYPE.equals(connection.getContentType());
            return staysOpen
                    ? new Response(HttpURLConnection.HTTP_OK, "", null, connection.getInputStream())
                    : responseOf(connection);
        } catch (ConnectException e) {
            throw new IOException("nothing listens at " + address + "; start the node, or give its --admin address", e);
        } catch (SocketTimeoutException e) {
            throw new IOException(address + " did not answer in time; check the node and its --admin address", e);
        } catch (SSLHandshakeException e) {
            throw new IOException(
                    "cannot trust " + address + " (" + e.getMessage() + "); give its --tls-cert, or a --tls-ca", e);
        } catch (IOException e) {
            throw new IOException(
                    "no answer from " + address + " (" + e.getMessage()
                            + "); check that it is a node's --admin address, and whether that "
                            + (access.usesTls() ? "has" : "needs") + " --admin-tls",
                    e);
        } finally {
            if (!staysOpen) {
                connection.disconnect();
            }
        }
    }

    private static Response responseOf(HttpURLConnection connection) throws IOException {
        int code = connection.getResponseCode();
        boolean failed = code >= HttpURLConnection.HTTP_BAD_REQUEST;
        try (InputStream in = failed ? connection.getErrorStream() : connection.getInputStream()) {
            String body = in == null ? "" : new String(in.readNBytes(MAX_BODY_BYTES), StandardCharsets.UTF_8);
            String challenge = connection.getHeaderField("WWW-Authenticate");
            boolean ours = challenge != null && challenge.startsWith(Challenge.SCHEME);
            return new Response(code, body.strip(), ours ? challenge : null, null);
        }
    }

    private IOException notAnAdminPort(@Nullable Throwable cause) {
        return new IOException(address + " is not an ftnfs admin port; give the node's --admin address", cause);
    }
}
