package org.ftnfs.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.security.auth.module.UnixSystem;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SocketOwnersTest {
    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aClientHasAnOwnerOnlyWhileItsSocketIsOpen(boolean onlyIpv4) throws IOException {
        try (ServerSocketChannel listener = ServerSocketChannel.open()) {
            SocketAddress server = listener.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
                    .getLocalAddress();
            SocketAddress client;
            try (SocketChannel socket =
                    onlyIpv4 ? SocketChannel.open(StandardProtocolFamily.INET) : SocketChannel.open()) {
                socket.connect(server);
                client = socket.getLocalAddress();
                assertThat(SocketOwners.uidOf(client, server)).hasValue((int) new UnixSystem().getUid());
                assertThat(SocketOwners.isRootOrSelf(client, server)).isTrue();
            }
            assertThat(SocketOwners.uidOf(client, server)).isEmpty();
            assertThat(SocketOwners.isRootOrSelf(client, server)).isFalse();
        }
    }
}
