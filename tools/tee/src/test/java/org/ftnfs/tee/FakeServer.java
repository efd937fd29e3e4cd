package org.ftnfs.tee;

import io.netty.channel.EventLoopGroup;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsProcedure;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfsacl.AclCall;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.protocol.rpc.RpcServer;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;

/** Serves a {@link FakeFileSystem}, with a reply cache and with faults that a test can plant. */
final class FakeServer implements AutoCloseable {
    /** Gives what to send in place of a result, or null for no reply. */
    interface Fault {
        Encodable apply(NfsCall call, NfsResult result);
    }

    final FakeFileSystem files;
    final Queue<NfsCall> calls = new ConcurrentLinkedQueue<>();
    final Queue<Integer> xids = new ConcurrentLinkedQueue<>();
    final Queue<InetSocketAddress> callers = new ConcurrentLinkedQueue<>();
    final AtomicInteger mountsToInterrupt = new AtomicInteger();

    /** Gives each path's root, or nothing if the export refuses to be mounted. */
    final Map<String, Optional<FileHandle>> otherExports = new ConcurrentHashMap<>();

    volatile Fault fault = (call, result) -> result;
    /** Runs and answers calls after random delays, so that concurrent ones change their order. */
    volatile boolean shuffling;
    /** With an RPC error, as Linux does. */
    volatile boolean refusesLongNames;

    private final EventLoopGroup group = Transport.newLoop("fake", true);
    private final RpcServer server = new RpcServer(group.next(), RpcLimits.DEFAULT, this::onCall);
    private final Map<List<Integer>, NfsResult> replies = new HashMap<>();
    private final InetSocketAddress address;

    FakeServer(int seed) {
        files = new FakeFileSystem(seed);
        address = server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), false)
                .join();
    }

    NfsUrl url() {
        return NfsUrl.of(address);
    }

    void resetConnections() {
        server.resetConnections();
    }

    long count(NfsProcedure procedure) {
        return calls.stream().filter(call -> call.procedure() == procedure).count();
    }

    @Override
    public void close() {
        group.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
    }

    private void onCall(RpcConnection connection, RpcCall header) {
        if (header.program() == MountProcedure.PROGRAM && mountsToInterrupt.getAndDecrement() > 0) {
            server.resetConnections();
        } else if (header.program() == MountProcedure.PROGRAM) {
            connection.reply(
                    header, mountResult(MountProcedure.of(header.procedure()).decodeCall(header.arguments())));
        } else if (header.program() == AclCall.PROGRAM && header.procedure() == AclCall.GETACL) {
            connection.reject(header, RpcError.PROG_UNAVAIL);
        } else if (header.program() == NfsProcedure.PROGRAM && header.version() != NfsProcedure.VERSION) {
            connection.reject(header, RpcError.programMismatch(NfsProcedure.VERSION, NfsProcedure.VERSION));
        } else if (header.program() != NfsProcedure.PROGRAM) {
            connection.reply(header, out -> out.writeInt(header.program()));
        } else {
            later(() -> run(connection, header));
        }
    }

    private MountResult mountResult(MountCall call) {
        if (call.procedure() == MountProcedure.EXPORT) {
            return new MountResult.Exports(otherExports.keySet().stream()
                    .map(path -> new MountResult.Export(Bytes.of(path), List.of()))
                    .toList());
        }
        return otherExports
                .getOrDefault(call.path().toString(), Optional.of(files.root()))
                .<MountResult>map(root -> new MountResult.Mounted(root, List.of(Credentials.AUTH_SYS)))
                .orElse(new MountResult.Failure(NfsStatus.ACCES));
    }

    private void run(RpcConnection connection, RpcCall header) {
        List<Integer> key = List.of(header.xid(), header.argumentChecksum(256));
        NfsCall.OnHandle call =
                (NfsCall.OnHandle) NfsProcedure.of(header.procedure()).decodeCall(header.arguments());
        if (refusesLongNames
                && call instanceof NfsCall.Named named
                && named.name().length() > 255) {
            connection.reject(header, RpcError.GARBAGE_ARGS);
            return;
        }
        calls.add(call);
        xids.add(header.xid());
        callers.add(connection.remoteAddress());
        NfsResult result = call.procedure().isChange()
                ? replies.computeIfAbsent(key, any -> files.run(call, header.credentials()))
                : files.run(call, header.credentials());
        Encodable reply = fault.apply(call, result);
        later(() -> {
            if (reply == null) {
                connection.drop(header);
            } else {
                connection.reply(header, reply);
            }
        });
    }

    @SuppressWarnings("FutureReturnValueIgnored")
    private void later(Runnable step) {
        if (shuffling && ThreadLocalRandom.current().nextInt(4) == 0) {
            group.schedule(step, ThreadLocalRandom.current().nextInt(1000), TimeUnit.MICROSECONDS);
        } else {
            step.run();
        }
    }
}
