package org.ftnfs.server.mirroring;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.Acceptor;
import org.ftnfs.replication.net.Callbacks;
import org.ftnfs.replication.net.Connection;
import org.ftnfs.replication.net.Contact;
import org.ftnfs.replication.net.Dialer;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.replication.net.SecretWatcher;
import org.ftnfs.replication.net.Service;
import org.ftnfs.replication.net.Transport;
import org.ftnfs.replication.net.Trust;
import org.ftnfs.server.backup.Frames;
import org.ftnfs.server.config.Addresses;
import org.ftnfs.server.config.MirrorOptions;
import org.ftnfs.server.config.StartupException;
import org.ftnfs.server.mirror.MirrorChannel;
import org.ftnfs.server.mirror.MirrorSettings;
import org.ftnfs.server.mirror.Mirroring;
import org.ftnfs.server.mirror.SourceDialer;
import org.jspecify.annotations.Nullable;

/** The port for mirrors and the connections to a source, on a thread of their own. */
@API(status = API.Status.INTERNAL)
public final class MirrorNetwork implements SourceDialer, AutoCloseable {
    static final int CONNECT_TIMEOUT_MS = 3_000;
    private static final byte[] NO_GREETING = {};
    private static final byte[] COMPARISON = "ftnfs comparison of secrets".getBytes(US_ASCII);

    private final MirrorOptions options;
    private final Executor volumeThread;
    private final Trust trust;
    private final Transport transport;
    private final SecretWatcher secretWatcher;

    /** The volume's thread owns this field. A mirror that comes while the node starts will try again. */
    private Consumer<MirrorChannel> onMirror = MirrorChannel::close;

    /** Binds the port, if there is one, which blocks. {@code pairSecret} is that of {@code --secret-file}, if any. */
    public MirrorNetwork(MirrorOptions options, Path data, @Nullable Secret pairSecret, Executor volumeThread)
            throws StartupException {
        this.options = options;
        this.volumeThread = volumeThread;
        trust = new Trust(readSecret(options, pairSecret), options.tls());
        try {
            Frames.load(data);
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
        transport = Transport.start("mirror");
        secretWatcher = new SecretWatcher(trust.secret());
        // A broken invariant on this thread stops the node as one on the volume's thread does.
        transport.runAndWait(() -> Thread.currentThread()
                .setUncaughtExceptionHandler((thread, fault) -> volumeThread.execute(() -> {
                    throw new IllegalStateException("the mirror's link failed", fault);
                })));
        try {
            if (options.listen() != null) {
                new Acceptor(Service.MIRROR, trust, Host::new).bind(transport, options.listen(), "--mirror-listen");
            }
        } catch (IOException e) {
            close();
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
    }

    /** Gives the secret, unless it is unreadable or the pair's own. */
    static Secret readSecret(MirrorOptions options, @Nullable Secret pairSecret) throws StartupException {
        Secret secret;
        try {
            secret = Secret.read(options.secretFile());
        } catch (IOException e) {
            throw new StartupException(String.valueOf(e.getMessage()), e);
        }
        if (pairSecret != null && pairSecret.accepts(secret.prove(COMPARISON), COMPARISON)) {
            throw new StartupException("--mirror-secret-file holds the pair's own secret, which would let the other "
                    + "site join and command this pair; make another with `head -c 32 /dev/urandom | base64 > FILE`");
        }
        return secret;
    }

    /** Gives the volume its way to the source, and each mirror that proves the secret. Call it before the start. */
    public void attach(Mirroring volume) {
        volume.configure(new MirrorSettings(
                options.sources().isEmpty() ? null : this, options.interval(), options.bytesPerSecond()));
        volumeThread.execute(() -> onMirror = volume::admit);
    }

    @Override
    public List<String> addresses() {
        return options.sources().stream().map(Addresses::format).toList();
    }

    @Override
    public void dial(int index, Consumer<Contact<MirrorChannel>> onOutcome) {
        InetSocketAddress source = options.sources().get(index);
        Dialer dialer = new Dialer(transport, Service.MIRROR, trust, CONNECT_TIMEOUT_MS);
        onLinkThread(() -> dialer.dial(source, () -> NO_GREETING, contact -> {
            Contact<MirrorChannel> outcome =
                    contact.then(connection -> new Contact.Reached<>(open(connection, true, Addresses.format(source))));
            volumeThread.execute(() -> onOutcome.accept(outcome));
        }));
    }

    /** Blocks until the sockets are closed. */
    @Override
    public void close() {
        secretWatcher.close();
        transport.shutDown();
    }

    private MirrorChannel open(Connection connection, boolean atMirror, String remote) {
        TcpChannel channel =
                new TcpChannel(connection, trust.secret(), atMirror, remote, this::onLinkThread, volumeThread);
        channel.open();
        return channel;
    }

    private void onLinkThread(Runnable task) {
        try {
            transport.loop().execute(() -> Callbacks.run(task));
        } catch (RejectedExecutionException e) {
            if (!transport.loop().isShuttingDown()) {
                throw e;
            }
        }
    }

    private final class Host implements Acceptor.Host {
        @Override
        public byte[] greet(byte[] greeting) {
            return NO_GREETING;
        }

        @Override
        public void onOpen(Connection connection) {
            MirrorChannel channel = open(connection, false, connection.remoteHost());
            volumeThread.execute(() -> onMirror.accept(channel));
        }
    }
}
