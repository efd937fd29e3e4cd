package org.ftnfs.protocol.rpc;

import java.net.InetAddress;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.LongSupplier;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ietf.jgss.GSSException;
import org.jspecify.annotations.Nullable;

/**
 * Makes and keeps the contexts of RPCSEC_GSS (RFC 2203, section 5.2). They belong to no connection and are not
 * replicated: a client whose context is gone makes a new one.
 */
final class GssContexts {
    /** The JDK does not tell when a ticket ends, so a client must show this often that it still has one. */
    static final Duration LIFETIME = Duration.ofHours(1);

    static final int MAX_PER_USER_AND_HOST = 64;

    private static final int HANDLE_BYTES = 16;
    private static final int GSS_S_COMPLETE = 0;
    private static final int GSS_S_DEFECTIVE_TOKEN = 9 << 16;
    private static final int GSS_S_FAILURE = 13 << 16;

    record Established(GssMechanism.Context keys, SequenceWindow window, long madeAtNanos) {}

    private final GssMechanism mechanism;
    private final HandshakeQueue handshakes;
    private final Executor loop;
    private final LongSupplier nanoClock;
    private final RpcSecurity.Refusals refusals;
    private final EvictingTable<Bytes, Established> table;

    /** Each call's signature covers the handle, so with random handles no call is valid in a second context. */
    private final SecureRandom random = new SecureRandom();

    GssContexts(
            GssMechanism mechanism,
            int capacity,
            HandshakeQueue handshakes,
            Executor loop,
            LongSupplier nanoClock,
            RpcSecurity.Refusals refusals) {
        this.mechanism = mechanism;
        this.handshakes = handshakes;
        this.loop = loop;
        this.nanoClock = nanoClock;
        this.refusals = refusals;
        table = new EvictingTable<>(capacity, MAX_PER_USER_AND_HOST);
    }

    int size() {
        return table.size();
    }

    @Nullable
    Established find(Bytes handle) {
        return table.get(handle);
    }

    boolean hasExpired(Established context) {
        return nanoClock.getAsLong() - context.madeAtNanos() >= LIFETIME.toNanos();
    }

    void remove(Bytes handle) {
        table.remove(handle);
    }

    /** Answers the call later, on the loop. */
    void create(RpcConnection connection, RpcCall call, byte[] token) {
        try {
            handshakes.submit(connection.remoteAddress().getAddress(), () -> accept(connection, call, token));
        } catch (RejectedExecutionException full) {
            refusals.report(connection.remoteAddress(), "it asks for Kerberos contexts faster than they can be made");
            connection.drop(call);
            connection.reset();
        }
    }

    private void accept(RpcConnection connection, RpcCall call, byte[] token) {
        try {
            GssMechanism.Context keys = mechanism.accept(token);
            Encodable verifier = new GssProtection(keys, SecurityFlavor.KRB5, SequenceWindow.SIZE).verifier();
            byte[] handle = new byte[HANDLE_BYTES];
            random.nextBytes(handle);
            loop.execute(() -> establish(connection, call, Bytes.wrap(handle), keys, verifier));
        } catch (GSSException e) {
            int status = e.getMajor() == GSSException.DEFECTIVE_TOKEN ? GSS_S_DEFECTIVE_TOKEN : GSS_S_FAILURE;
            loop.execute(() -> {
                String why = Objects.requireNonNullElse(e.getMinorString(), e.getMajorString());
                refusals.report(connection.remoteAddress(), "its Kerberos ticket is not valid: " + why);
                connection.reply(call, result(Bytes.EMPTY, status, 0, Bytes.EMPTY));
            });
        }
    }

    private void establish(
            RpcConnection connection, RpcCall call, Bytes handle, GssMechanism.Context keys, Encodable verifier) {
        InetAddress host = connection.remoteAddress().getAddress();
        table.add(
                List.of(keys.principal(), host),
                handle,
                new Established(keys, new SequenceWindow(), nanoClock.getAsLong()));
        call.protection = () -> verifier;
        connection.reply(call, result(handle, GSS_S_COMPLETE, SequenceWindow.SIZE, Bytes.wrap(keys.replyToken())));
    }

    private static Encodable result(Bytes handle, int status, int window, Bytes token) {
        return out -> {
            Xdr.writeBytes(out, handle);
            Xdr.writeBytes(out.writeInt(status).writeInt(0).writeInt(window), token);
        };
    }
}
