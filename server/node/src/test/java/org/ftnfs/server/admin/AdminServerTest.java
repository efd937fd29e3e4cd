package org.ftnfs.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.admin.NodeStatus.Role;
import org.ftnfs.server.config.StartupException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class AdminServerTest {
    private static final InetSocketAddress ANY_PORT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

    private static final class FakeOperations implements Operations {
        final List<String> calls = new CopyOnWriteArrayList<>();
        volatile CompletableFuture<String> result = CompletableFuture.completedFuture("done");

        @Override
        public CompletableFuture<String> switchover() {
            calls.add("switchover");
            return result;
        }

        @Override
        public CompletableFuture<String> promote() {
            calls.add("promote");
            return result;
        }
    }

    @TempDir
    Path directory;

    private final FakeOperations operations = new FakeOperations();
    private volatile NodeStatus status = new NodeStatus(Role.PRIMARY, true, 3, "v", 4, "A \"b\".", 5, 6, 1L << 40, 8);
    private Secret secret;
    private AdminServer server;
    private AdminClient client;

    @BeforeEach
    void start() throws Exception {
        secret = secretOf("the secret of this pair, long enough");
        server = AdminServer.start(ANY_PORT, secret, () -> status, operations);
        client = new AdminClient(server.address());
    }

    @AfterEach
    void stop() {
        server.close();
    }

    @Test
    void reportsTheStatusAsJson() throws Exception {
        assertThat(client.status()).isEqualTo(status);
        assertThat(client.statusJson()).startsWith("{\"role\":\"primary\",\"protected\":true,\"epoch\":3,");
    }

    @Test
    void readsTheStatusOfANewerNode() throws Exception {
        String newer = StatusJson.write(status).replaceFirst("\\{", "{\"peer\":{\"role\":\"backup\",\"x\":[1]},");
        assertThat(StatusJson.read(newer)).isEqualTo(status);
    }

    @Test
    void onlyAPrimaryPassesTheHealthCheck() throws Exception {
        assertThat(send("GET /primary?x=1 HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 200");
        status = NodeStatus.starting("v");
        assertThat(send("GET /primary HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 503");
    }

    @Test
    void runsAnOperationForWhoeverProvesTheSecret() throws Exception {
        assertThat(client.switchover(secret)).isEqualTo("done");
        operations.result = CompletableFuture.<String>failedFuture(new IllegalStateException("no backup"))
                .thenApply(String::strip);
        assertThatThrownBy(() -> client.promote(secret)).hasMessage("no backup");
        assertThat(operations.calls).containsExactly("switchover", "promote");
    }

    @Test
    void refusesAnotherSecret() throws Exception {
        Secret other = secretOf("the secret of some other pair, also long");
        assertThatThrownBy(() -> client.promote(other)).hasMessageContaining("has another secret");
        assertThat(operations.calls).isEmpty();
    }

    @Test
    void aProofServesOnceAndForOneRoute() throws Exception {
        String proof = Challenge.answer(secret, challenge(), "/switchover");
        assertThat(post("/promote", proof)).startsWith("HTTP/1.1 401");
        assertThat(post("/switchover", proof)).startsWith("HTTP/1.1 200");
        assertThat(post("/switchover", proof)).startsWith("HTTP/1.1 401");
        assertThat(operations.calls).containsExactly("switchover");
    }

    @Test
    void aProofThatWasHeldBackExpires() {
        AtomicLong nowNs = new AtomicLong();
        Challenge challenge = new Challenge(secret, nowNs::get);
        String proof = Challenge.answer(secret, challenge.current(), "/promote");
        nowNs.set(Challenge.LIFETIME.toNanos() + 1);
        assertThat(challenge.redeem(proof, "/promote")).isFalse();
    }

    @Test
    void runsOneOperationAtATimeAndReportsMeanwhile() throws Exception {
        operations.result = new CompletableFuture<>();
        try (Socket first = connect()) {
            String proof = Challenge.answer(secret, challenge(), "/switchover");
            first.getOutputStream().write(postRequest("/switchover", proof).getBytes(UTF_8));
            while (operations.calls.isEmpty()) {
                assertThat(client.status()).isEqualTo(status);
            }
            assertThatThrownBy(() -> client.promote(secret)).hasMessageContaining("under way");
            operations.result.complete("at last");
            assertThat(new String(first.getInputStream().readAllBytes(), UTF_8)).endsWith("at last\n");
        }
    }

    @Test
    void aSingleServerHasNoRolesToChange() throws Exception {
        try (AdminServer single = AdminServer.start(ANY_PORT, null, () -> status, operations)) {
            assertThatThrownBy(() -> new AdminClient(single.address()).promote(secret))
                    .hasMessageContaining("single server");
        }
    }

    @Test
    void refusesBadRequests() throws Exception {
        assertThat(send("GET /nothing HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 404");
        assertThat(send("GET /promote HTTP/1.0\r\n\r\n")).startsWith("HTTP/1.1 405");
        assertThat(send("nonsense\r\n\r\n")).startsWith("HTTP/1.1 400");
        assertThat(operations.calls).isEmpty();
    }

    @Test
    void idleConnectionsDoNotLockOthersOut() throws Exception {
        List<Socket> idle = new ArrayList<>();
        try {
            for (int i = 0; i <= AdminConnection.MAX_CONNECTIONS; i++) {
                idle.add(connect());
            }
            assertThat(idle.get(0).getInputStream().read()).isEqualTo(-1);
            assertThat(client.status()).isEqualTo(status);
        } finally {
            for (Socket socket : idle) {
                socket.close();
            }
        }
    }

    @Test
    void aBusyPortIsAStartupError() {
        assertThatThrownBy(() -> AdminServer.start(server.address(), secret, () -> status, operations))
                .isInstanceOf(StartupException.class)
                .hasMessageContaining("the port is in use")
                .hasMessageContaining("--admin");
    }

    private Secret secretOf(String text) throws Exception {
        Path file = Files.writeString(directory.resolve("secret"), text);
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
        return Secret.read(file);
    }

    private String challenge() throws IOException {
        return post("/switchover", "none").replaceFirst("(?s).*www-authenticate: ([^\r]*).*", "$1");
    }

    private String post(String path, String authorization) throws IOException {
        return send(postRequest(path, authorization));
    }

    private static String postRequest(String path, String authorization) {
        return "POST " + path + " HTTP/1.0\r\nAuthorization: " + authorization + "\r\n\r\n";
    }

    private String send(String request) throws IOException {
        try (Socket socket = connect()) {
            socket.getOutputStream().write(request.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }

    private Socket connect() throws IOException {
        return new Socket(server.address().getAddress(), server.address().getPort());
    }
}
