package org.ftnfs.tee.compare;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.ftnfs.protocol.client.HardMount;
import org.ftnfs.protocol.client.MountClient;
import org.ftnfs.protocol.client.NfsUrl;
import org.ftnfs.protocol.client.ResendPolicy;
import org.ftnfs.protocol.client.Scheduler;
import org.ftnfs.protocol.mount.MountCall;
import org.ftnfs.protocol.mount.MountProcedure;
import org.ftnfs.protocol.mount.MountResult;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.DirectoryEntry;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.protocol.xdr.Bytes;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A server that the comparer calls. Like a hard mount, it resends a call with the same xid when the connection is lost,
 * so that a failover is tested and not reported; unlike one, it gives up after a time.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The callbacks pass every outcome on.
final class Remote implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Remote.class);
    private static final Duration MOUNT_PAUSE = Duration.ofMillis(200);
    private static final Duration RETRY_PAUSE = Duration.ofMillis(20);
    private static final int MAX_TRANSFER_BYTES = 1 << 20;
    private static final int MIN_TRANSFER_BYTES = 512;
    private static final int LISTING_BYTES = 32 << 10;

    record Answer(NfsResult result, long sentNanos, long answeredNanos) {}

    interface EntryVisitor {
        void visit(DirectoryEntry entry) throws IOException;
    }

    private final EventLoop loop;
    private final NfsUrl url;
    private final Duration timeout;
    private final boolean readOnly;
    private final Runnable onReconnect;
    private final HardMount rpc;
    private final ResendPolicy policy;
    private final AtomicInteger outstanding = new AtomicInteger();
    private volatile InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    private volatile int transferBytes = MIN_TRANSFER_BYTES;
    private volatile boolean retired;

    /** @param readOnly makes a call that would change the server a bug */
    Remote(EventLoop loop, NfsUrl url, Duration timeout, boolean readOnly, Runnable onReconnect) {
        this.loop = loop;
        this.url = url;
        this.timeout = timeout;
        this.readOnly = readOnly;
        this.onReconnect = onReconnect;
        policy = ResendPolicy.of(timeout, RETRY_PAUSE).failingOnSilence();
        rpc = newConnection();
    }

    NfsUrl url() {
        return url;
    }

    /** Gives the address of the NFS port, which is known once the export is mounted. */
    InetSocketAddress address() {
        return address;
    }

    Duration timeout() {
        return timeout;
    }

    /** Returns the most that one READ or WRITE may carry. */
    int transferBytes() {
        return transferBytes;
    }

    /** Must come before any other call. It returns the root's handle. */
    FileHandle mount() throws CallFailure {
        MountCall call = new MountCall(MountProcedure.MNT, Bytes.of(url.path()));
        MountResult result = callMountDaemon(call);
        if (result instanceof MountResult.Failure failure) {
            throw new CallFailure(this, call, failure.status(), failure.status().name());
        }
        FileHandle root = ((MountResult.Mounted) result).handle();
        NfsResult.FsInfo limits = call(new NfsCall.FsInfo(root), NfsResult.FsInfo.class);
        long limit = Integer.toUnsignedLong(readOnly ? limits.readMax() : limits.writeMax());
        transferBytes = (int) Math.max(MIN_TRANSFER_BYTES, Math.min(limit, MAX_TRANSFER_BYTES));
        return root;
    }

    /** Each try looks the ports up again, because a server that is starting may register new ones. */
    MountResult callMountDaemon(MountCall call) throws CallFailure {
        long startNanos = System.nanoTime();
        for (boolean first = true; ; first = false) {
            try {
                NfsUrl ports = MountClient.resolvePorts(url, timeout);
                InetAddress host = InetAddress.getByName(url.host());
                address = new InetSocketAddress(host, ports.nfsPort());
                InetSocketAddress daemon = new InetSocketAddress(host, ports.mountPort());
                try (RpcClient client =
                        RpcClient.connect(loop, daemon, timeout, true).join()) {
                    return client.call(rpc.nextXid(), Credentials.ROOT, call, call.procedure()::decodeResult)
                            .join();
                }
            } catch (IOException | CompletionException e) {
                if (retired || !policy.resends(unwrap(e), System.nanoTime() - startNanos)) {
                    throw new CallFailure(this, call, unwrap(e));
                }
                if (first) {
                    LOG.warn(
                            "Cannot mount {} ({}); trying again", url, unwrap(e).getMessage());
                }
                LockSupport.parkNanos(MOUNT_PAUSE.toNanos());
            }
        }
    }

    /** Fails only with a {@link CallFailure}, and then because there was no usable reply. */
    CompletableFuture<Answer> send(Credentials credentials, NfsCall call) {
        if (readOnly && call.procedure().isChange()) {
            throw new IllegalStateException("the Tee must never send " + call.procedure() + " to the reference");
        }
        PendingCall pending = new PendingCall(credentials, call);
        outstanding.incrementAndGet();
        pending.answer.whenComplete((answer, failure) -> outstanding.decrementAndGet());
        loop.execute(pending::send);
        return pending.answer;
    }

    /** Calls another program on the NFS port. It fails only with a {@link CallFailure}. */
    <T> CompletableFuture<T> send(Credentials credentials, Request request, Function<ByteBuf, T> decoder) {
        CompletableFuture<T> result = new CompletableFuture<>();
        outstanding.incrementAndGet();
        rpc.send(rpc.nextXid(), credentials, request, decoder, policy).whenComplete((reply, failure) -> {
            outstanding.decrementAndGet();
            if (failure == null) {
                result.complete(reply.result());
            } else {
                result.completeExceptionally(new CallFailure(this, request, failure));
            }
        });
        return result;
    }

    /** Calls as root, and waits. */
    NfsResult call(NfsCall call) throws CallFailure {
        try {
            return send(Credentials.ROOT, call).join().result;
        } catch (CompletionException e) {
            if (e.getCause() instanceof CallFailure failure) {
                throw failure;
            }
            throw e;
        }
    }

    <T extends NfsResult> T call(NfsCall call, Class<T> success) throws CallFailure {
        return expect(call, call(call), success);
    }

    /** Calls another program on the NFS port as root, and waits. */
    <T> T call(Request request, Function<ByteBuf, T> decoder) throws CallFailure {
        try {
            return rpc.call(rpc.nextXid(), Credentials.ROOT, request, decoder, policy)
                    .result();
        } catch (IOException e) {
            throw new CallFailure(this, request, e);
        }
    }

    Attributes getAttr(FileHandle object) throws CallFailure {
        return call(new NfsCall.GetAttr(object), NfsResult.GetAttr.class).attributes();
    }

    /** Returns the entry with its handle and attributes, or null if there is none. */
    @Nullable
    DirectoryEntry lookup(FileHandle directory, Bytes name) throws CallFailure {
        NfsCall call = new NfsCall.Lookup(directory, name);
        NfsResult result;
        try {
            result = call(call);
        } catch (CallFailure e) {
            if (e.isRefusalOfArguments()) {
                return null;
            }
            throw e;
        }
        if (result.status() == NfsStatus.NOENT || result.status() == NfsStatus.NAMETOOLONG) {
            return null;
        }
        NfsResult.Lookup found = expect(call, result, NfsResult.Lookup.class);
        Attributes attributes = found.attributes() != null ? found.attributes() : getAttr(found.handle());
        return new DirectoryEntry(attributes.fileId(), name, 0, attributes, found.handle());
    }

    /** Visits every entry but "." and "..", each with its handle and attributes. */
    void list(FileHandle directory, EntryVisitor visitor) throws IOException {
        list(directory, visitor, name -> {});
    }

    /** Also tells of each name that is listed but cannot be looked up, most often because it has just been removed. */
    void list(FileHandle directory, EntryVisitor visitor, Consumer<Bytes> onNotFound) throws IOException {
        long cookie = 0;
        long verifier = 0;
        boolean plus = true;
        while (true) {
            NfsCall call = plus
                    ? new NfsCall.ReadDirPlus(directory, cookie, verifier, LISTING_BYTES, LISTING_BYTES)
                    : new NfsCall.ReadDir(directory, cookie, verifier, LISTING_BYTES);
            NfsResult result = call(call);
            if (plus && result.status() == NfsStatus.NOTSUPP) {
                plus = false;
                continue;
            }
            NfsResult.Listing page = expect(call, result, NfsResult.Listing.class);
            long previous = cookie;
            for (DirectoryEntry listed : page.entries()) {
                cookie = listed.cookie();
                if (!listed.isDotOrDotDot()) {
                    DirectoryEntry entry = listed.handle() != null && listed.attributes() != null
                            ? listed
                            : lookup(directory, listed.name());
                    if (entry != null) {
                        visitor.visit(entry);
                    } else {
                        onNotFound.accept(listed.name());
                    }
                }
            }
            if (page.eof()) {
                return;
            }
            if (cookie == previous) {
                throw new CallFailure(this, call, null, "a listing that neither advances nor ends");
            }
            verifier = page.cookieVerifier();
        }
    }

    ResendPolicy policy() {
        return policy;
    }

    /** Gives a further connection, which is the caller's to close. */
    HardMount newConnection() {
        AtomicBoolean wasConnected = new AtomicBoolean();
        return new HardMount(Scheduler.of(loop), () -> connect(wasConnected), new SecureRandom().nextInt());
    }

    /** Sends nothing more, but lets the calls in flight finish. */
    void retire() {
        retired = true;
        rpc.stop();
    }

    boolean isQuiet() {
        return outstanding.get() == 0;
    }

    @Override
    public void close() {
        retire();
        rpc.close();
    }

    private <T extends NfsResult> T expect(NfsCall call, NfsResult result, Class<T> success) throws CallFailure {
        if (result.status() != NfsStatus.OK) {
            throw new CallFailure(this, call, result.status(), result.status().name());
        }
        return success.cast(result);
    }

    /** @param wasConnected whether the last attempt succeeded, so that this one replaces a lost connection */
    private CompletableFuture<RpcClient> connect(AtomicBoolean wasConnected) {
        if (wasConnected.get()) {
            onReconnect.run();
        }
        return RpcClient.connect(loop, address, timeout, true)
                .whenComplete((client, failure) -> wasConnected.set(failure == null));
    }

    private static Throwable unwrap(Throwable failure) {
        return failure instanceof CompletionException && failure.getCause() != null ? failure.getCause() : failure;
    }

    /** A call that is made again, under a new xid, while the server answers JUKEBOX. It runs on the loop. */
    private final class PendingCall {
        final CompletableFuture<Answer> answer = new CompletableFuture<>();
        private final Credentials credentials;
        private final NfsCall call;
        private final long startNanos = System.nanoTime();

        PendingCall(Credentials credentials, NfsCall call) {
            this.credentials = credentials;
            this.call = call;
        }

        void send() {
            ResendPolicy remaining = policy.withLimit(timeout.minusNanos(System.nanoTime() - startNanos));
            rpc.send(rpc.nextXid(), credentials, call, this::decode, remaining).whenComplete((reply, failure) -> {
                if (failure == null) {
                    onResult(reply.result());
                } else if (failure instanceof HardMount.StoppedException) {
                    answer.completeExceptionally(
                            new CallFailure(Remote.this, call, null, "the comparer has stopped calling"));
                } else {
                    answer.completeExceptionally(new CallFailure(Remote.this, call, failure));
                }
            });
        }

        private NfsResult decode(ByteBuf result) {
            return call.procedure()
                    .decodeResult(
                            call instanceof NfsCall.Read
                                    ? Unpooled.wrappedBuffer(ByteBufUtil.getBytes(result))
                                    : result);
        }

        private void onResult(NfsResult result) {
            long nowNanos = System.nanoTime();
            if (result.status() == NfsStatus.JUKEBOX && nowNanos - startNanos < timeout.toNanos()) {
                loop.schedule(this::send, RETRY_PAUSE.toNanos(), TimeUnit.NANOSECONDS);
            } else {
                answer.complete(new Answer(result, startNanos, nowNanos));
            }
        }
    }
}
