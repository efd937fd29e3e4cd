package org.ftnfs.check.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.client.Carrier;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.Nfs4Exception;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.client.Scheduler;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.OpCode;
import org.ftnfs.protocol.nfs4.OpReply;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcException;
import org.ftnfs.protocol.rpc.TcpConnector;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;

/** Calls one port through a {@link HardMount}, and turns each way in which a call can fail into a {@link Finding}. */
final class Connection implements AutoCloseable {
    static final Duration RETRY_PAUSE = Duration.ofMillis(50);

    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);
    private static final String MACHINE_NAME = "ftnfs-check";

    interface Calls<T> {
        T make() throws IOException;
    }

    private final HardMount rpc;
    private final ResendPolicy policy;
    private volatile boolean timedOut;

    Connection(InetSocketAddress server, Duration timeout) throws IOException {
        // An attempt waits for half of the timeout, so that a call on a dead connection is resent in time.
        ConnectOptions options = ConnectOptions.of(CONNECT_TIMEOUT)
                .withReplyTimeout(timeout.dividedBy(2))
                .withReservedPort("root".equals(System.getProperty("user.name")));
        rpc = HardMount.overTcp(server, options);
        policy = ResendPolicy.of(timeout, RETRY_PAUSE).withLimitAsDeadline();
        try {
            rpc.connect();
        } catch (IOException e) {
            rpc.close();
            String target = server.getHostString() + " port " + server.getPort();
            throw new IOException("cannot connect to " + target + ": " + TcpConnector.reason(e), e);
        }
    }

    <T> T call(Credential caller, Request request, Function<ByteBuf, T> decoder) {
        ByteBuf encoded = exchange(caller, request);
        try {
            T result = decoder.apply(encoded);
            if (encoded.isReadable()) {
                throw new Finding("reply", encoded.readableBytes() + " bytes follow the result");
            }
            return result;
        } catch (XdrException e) {
            throw undecodable(e);
        }
    }

    /** Closes the connection. A call in flight, or a later one, opens another. */
    @Override
    public void close() {
        rpc.disconnect();
    }

    /** Gives a way for sessions to call. The inspector sees each reply first, and may throw a finding. */
    Carrier carrier(BiConsumer<CompoundCall, CompoundReply> inspector) {
        Function<ByteBuf, CompoundReply> decoder = in -> {
            ByteBuf copy = Unpooled.wrappedBuffer(ByteBufUtil.getBytes(in));
            CompoundReply reply = CompoundReply.decode(copy);
            if (copy.isReadable()) {
                throw new XdrException(copy.readableBytes() + " bytes follow the result");
            }
            return reply;
        };
        return (credentials, call) -> rpc.send(rpc.nextXid(), credentials, call, decoder, policy)
                .thenApply(reply -> {
                    requireAnswerTo(call, reply.result());
                    inspector.accept(call, reply.result());
                    return reply;
                });
    }

    private static void requireAnswerTo(CompoundCall call, CompoundReply reply) {
        List<OpCode> asked = call.ops().stream().map(Op::code).toList();
        List<OpCode> answered = reply.replies().stream().map(OpReply::code).toList();
        int due = reply.status() == Status4.OK ? asked.size() : Math.min(asked.size(), answered.size());
        if (!answered.equals(asked.subList(0, due))) {
            throw new Finding("reply", "a call of " + asked + " got the results of " + answered);
        }
        for (int i = 0; i < due; i++) {
            Finding.requireEqual(
                    "status",
                    i < due - 1 ? Status4.OK : reply.status(),
                    reply.replies().get(i).status());
        }
    }

    Scheduler scheduler() {
        return rpc.scheduler();
    }

    Duration timeout() {
        return policy.limit();
    }

    /** Whether the server has failed to answer, so that it is no use to say goodbye. */
    boolean hasTimedOut() {
        return timedOut;
    }

    static Encodable credentialsOf(Credential caller) {
        return new Credentials(Credentials.AUTH_SYS, caller.uid(), caller.gid(), caller.groups())
                .withMachineName(MACHINE_NAME);
    }

    /** Runs calls on this connection, and throws a finding if they fail. */
    <T> T attempt(Calls<T> calls) {
        try {
            return calls.make();
        } catch (IOException e) {
            if (Thread.currentThread().isInterrupted()) {
                throw new CancellationException();
            }
            throw findingFor(e);
        } catch (IllegalStateException e) {
            if (e.getCause() instanceof XdrException cause) {
                throw undecodable(cause);
            }
            throw e.getCause() instanceof Finding finding ? finding : e;
        }
    }

    private ByteBuf exchange(Credential caller, Request request) {
        return attempt(() -> rpc.call(rpc.nextXid(), credentialsOf(caller), request, in -> in, policy)
                .result());
    }

    private Finding findingFor(IOException failure) {
        if (failure instanceof Nfs4Exception refusal) {
            return new Refusal(refusal);
        }
        if (failure instanceof RpcException refusal) {
            return refusal.error().equals(RpcError.GARBAGE_ARGS)
                    ? new GarbageArguments()
                    : new Finding("reply", "the call was rejected with " + refusal.error());
        }
        if (failure.getCause() instanceof XdrException cause) {
            return undecodable(cause);
        }
        timedOut = true;
        String reason =
                failure instanceof SocketTimeoutException ? "the server is silent" : TcpConnector.reason(failure);
        return new Finding(Finding.TIMEOUT, "no reply in " + policy.limit().toSeconds() + " s (" + reason + ")");
    }

    private static Finding undecodable(XdrException cause) {
        return new Finding("reply", "it does not decode: " + cause.getMessage());
    }
}
