package org.ftnfs.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.Channel;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.ftnfs.replication.net.Secret;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReadersTest {
    private final ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    private final Socket client = new Socket(server.getInetAddress(), server.getLocalPort());
    private final Channel channel = new EmbeddedChannel() {
        @Override
        public SocketAddress remoteAddress() {
            return client.getLocalSocketAddress();
        }

        @Override
        public SocketAddress localAddress() {
            return server.getLocalSocketAddress();
        }
    };

    @TempDir
    Path directory;

    ReadersTest() throws IOException {}

    @AfterEach
    void close() throws IOException {
        client.close();
        server.close();
    }

    @Test
    void withASecretOnlyThePasswordShowsNames() throws IOException {
        Secret secret = secretOf("the secret of this pair, long enough");
        Readers readers = new Readers(secret, false, true);
        HttpRequest request = requestTo("localhost");

        assertThat(readers.mayRead(request)).isTrue();
        assertThat(readers.maySeeNames(request, channel)).isFalse();
        request.headers().set("Authorization", ReadPassword.header(secretOf("the secret of another pair, as long")));
        assertThat(readers.maySeeNames(request, channel)).isFalse();
        request.headers().set("Authorization", ReadPassword.header(secret));
        assertThat(readers.maySeeNames(request, channel)).isTrue();
    }

    @Test
    void withoutASecretOnlyTheServersOwnUserSeesNamesAndOnlyUnderALoopbackName() throws IOException {
        Readers readers = new Readers(null, false, true);

        assertThat(List.of("localhost:7201", "127.0.0.1", "[::1]:7201"))
                .allMatch(host -> readers.maySeeNames(requestTo(host), channel));
        assertThat(List.of("", "example.com:7201", "localhost.example.com", "127.0.0.1.example.com"))
                .noneMatch(host -> readers.maySeeNames(requestTo(host), channel));
        assertThat(new Readers(null, false, false).maySeeNames(requestTo("localhost"), channel))
                .isFalse();
        client.close();
        assertThat(readers.maySeeNames(requestTo("localhost"), channel)).isFalse();
    }

    private static HttpRequest requestTo(String host) {
        HttpRequest request = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, "/top");
        request.headers().set("Host", host);
        return request;
    }

    private Secret secretOf(String text) throws IOException {
        Path file = Files.writeString(Files.createTempFile(directory, "secret", ""), text);
        Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"));
        return Secret.read(file);
    }
}
