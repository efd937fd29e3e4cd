package org.ftnfs.replication.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.ssl.JdkSslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import javax.net.ssl.SSLSocket;
import org.ftnfs.testsupport.Ports;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The test sits on the wire between a dialer and an acceptor that share the secret. */
class TlsTest {
    private static final int HELLO_FRAME_BYTES = 53;
    private static final String GREETING = "the name of a volume";
    private static final String MESSAGE = "the content of a file";

    @TempDir
    Path directory;

    private final Transport transport = Transport.start("tls-test");
    private final CompletableFuture<Contact<Connection>> dialed = new CompletableFuture<>();
    private final BlockingQueue<String> accepted = new LinkedBlockingQueue<>();
    private final List<String> overheard = new CopyOnWriteArrayList<>();
    private final List<Throwable> escalated = new CopyOnWriteArrayList<>();
    private volatile boolean altering;
    private Socket toDialer;
    private Socket toAcceptor;

    @AfterEach
    void stop() throws IOException {
        toDialer.close();
        toAcceptor.close();
        transport.shutDown();
        assertThat(escalated).as("faults that would stop a node").isEmpty();
    }

    @ParameterizedTest
    @CsvSource({"false, false", "true, false", "false, true", "true, true"})
    void theWireShowsNothingIfEitherEndAsks(boolean dialerAsks, boolean acceptorAsks) throws Exception {
        connect(dialerAsks, acceptorAsks);
        relay(toDialer, toAcceptor);
        send();
        assertThat(accepted.poll(20, SECONDS)).isEqualTo(MESSAGE);

        String wire = String.join("", overheard);
        boolean plain = !dialerAsks && !acceptorAsks;
        assertThat(wire.contains(GREETING)).isEqualTo(plain);
        assertThat(wire.contains(MESSAGE)).isEqualTo(plain);
    }

    @Test
    void anAlteredByteEndsTheConnectionAndNothingElse() throws Exception {
        connect(true, true);
        relay(toDialer, toAcceptor);
        dialed.get(20, SECONDS);
        altering = true;
        send();
        assertThat(accepted.poll(20, SECONDS)).startsWith("closed: TLS failed");
    }

    @Test
    void aRelayThatEndsTlsItselfIsFoundOut() throws Exception {
        connect(true, true);
        toAcceptor.getOutputStream().write(toDialer.getInputStream().readNBytes(HELLO_FRAME_BYTES));
        toDialer.getOutputStream().write(toAcceptor.getInputStream().readNBytes(HELLO_FRAME_BYTES));
        SelfSigned own = SelfSigned.make();
        relay(
                secure(toDialer, SslContextBuilder.forServer(own.key(), own.certificate())),
                secure(toAcceptor, SslContextBuilder.forClient().trustManager(InsecureTrustManagerFactory.INSTANCE)));

        assertThat(dialed.get(20, SECONDS)).isInstanceOf(Contact.Refused.class);
        assertThat(dialed.get().reason()).contains("intercepted");
        assertThat(accepted).isEmpty();
    }

    private static Socket secure(Socket socket, SslContextBuilder builder) throws IOException {
        var context = (JdkSslContext) builder.sslProvider(SslProvider.JDK).build();
        var secure = (SSLSocket) context.context().getSocketFactory().createSocket(socket, null, 0, true);
        secure.setUseClientMode(context.isClient());
        return secure;
    }

    private void connect(boolean dialerAsks, boolean acceptorAsks) throws IOException {
        Secret secret = Fixtures.trust(directory, "a").secret();
        transport.runAndWait(
                () -> Thread.currentThread().setUncaughtExceptionHandler((thread, fault) -> escalated.add(fault)));
        var dialer = new Dialer(transport, Service.LINK, new Trust(secret, dialerAsks), 5_000);
        InetSocketAddress address = new Acceptor(Service.LINK, new Trust(secret, acceptorAsks), Host::new)
                .bind(transport, Ports.free(), "--link");
        try (var middle = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            var detour = (InetSocketAddress) middle.getLocalSocketAddress();
            transport.runAndWait(() -> dialer.dial(detour, () -> GREETING.getBytes(ISO_8859_1), dialed::complete));
            toDialer = middle.accept();
        }
        toAcceptor = new Socket(address.getAddress(), address.getPort());
    }

    private void send() throws Exception {
        Connection connection = ((Contact.Reached<Connection>) dialed.get(20, SECONDS)).value();
        transport.runAndWait(() -> connection.send(Unpooled.copiedBuffer(MESSAGE, ISO_8859_1)));
    }

    private void relay(Socket one, Socket other) {
        new Thread(() -> copy(one, other)).start();
        new Thread(() -> copy(other, one)).start();
    }

    private void copy(Socket from, Socket to) {
        byte[] bytes = new byte[1 << 16];
        try (to) {
            for (int count; (count = from.getInputStream().read(bytes)) > 0; ) {
                overheard.add(new String(bytes, 0, count, ISO_8859_1));
                bytes[count - 1] ^= (byte) (altering ? 1 : 0);
                to.getOutputStream().write(bytes, 0, count);
            }
        } catch (IOException closed) {
            overheard.add("");
        }
    }

    private final class Host implements Acceptor.Host, Connection.Receiver {
        @Override
        public byte[] greet(byte[] greeting) {
            return greeting;
        }

        @Override
        public void onOpen(Connection connection) {
            connection.receive(1024, this);
        }

        @Override
        public void onMessage(ByteBuf message) {
            accepted.add(message.toString(ISO_8859_1));
            message.release();
        }

        @Override
        public void onClose(String reason) {
            accepted.add("closed: " + reason);
        }
    }
}
