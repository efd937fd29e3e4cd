package org.ftnfs.check.client;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.dcache.oncrpc4j.rpc.OncRpcAcceptedException;
import org.dcache.oncrpc4j.rpc.OncRpcException;
import org.dcache.oncrpc4j.rpc.RpcAccepsStatus;
import org.ftnfs.check.script.Credential;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Calls as a hard mount does: if the connection breaks, it connects again and repeats the call under its old xid. */
final class HardChannel implements AutoCloseable {
    static final Duration RETRY_PAUSE = Duration.ofMillis(50);

    private final InetSocketAddress server;
    private final Duration timeout;
    private final AtomicInteger xids =
            new AtomicInteger(ThreadLocalRandom.current().nextInt());
    private @Nullable RpcLink link;

    HardChannel(InetSocketAddress server, Duration timeout) throws IOException {
        this.server = server;
        this.timeout = timeout;
        try {
            link = RpcLink.connect(server);
        } catch (IOException e) {
            throw new IOException(
                    "cannot connect to " + server.getHostString() + " port " + server.getPort() + ": " + e.getMessage(),
                    e);
        }
    }

    <T> T call(Credential caller, Request request, Function<ByteBuf, T> decoder) {
        ByteBuf encoded = Unpooled.wrappedBuffer(exchange(caller, request));
        try {
            T result = decoder.apply(encoded);
            if (encoded.isReadable()) {
                throw new Finding("reply", encoded.readableBytes() + " bytes follow the result");
            }
            return result;
        } catch (XdrException e) {
            throw new Finding("reply", "it does not decode: " + e.getMessage());
        }
    }

    private byte[] exchange(Credential caller, Request request) {
        int xid = xids.incrementAndGet();
        long deadline = System.nanoTime() + timeout.toNanos();
        while (true) {
            RpcLink used = null;
            String trouble;
            try {
                used = connected();
                long patience = Math.min(timeout.toNanos() / 2, deadline - System.nanoTime());
                return used.send(xid, caller, request).get(patience, TimeUnit.NANOSECONDS);
            } catch (ExecutionException e) {
                trouble = brokenLink(Objects.requireNonNullElse(e.getCause(), e));
            } catch (IOException e) {
                trouble = e.getMessage();
            } catch (TimeoutException e) {
                trouble = "the server is silent";
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new CancellationException();
            }
            discard(used);
            if (System.nanoTime() - deadline >= 0) {
                throw new Finding(Finding.TIMEOUT, "no reply in " + timeout.toSeconds() + " s (" + trouble + ")");
            }
            LockSupport.parkNanos(RETRY_PAUSE.toNanos());
        }
    }

    /** Describes a failure of the connection. A rejection by the server is thrown instead. */
    private static String brokenLink(Throwable cause) {
        // The exception shows its status only in its message.
        if (cause instanceof OncRpcAcceptedException
                && RpcAccepsStatus.toString(RpcAccepsStatus.GARBAGE_ARGS).equals(cause.getMessage())) {
            throw new GarbageArguments();
        } else if (cause instanceof OncRpcException) {
            throw new Finding("reply", "the call was rejected with " + cause.getMessage());
        }
        return String.valueOf(cause.getMessage());
    }

    private synchronized RpcLink connected() throws IOException {
        if (link != null && !link.isOpen()) {
            discard(link);
        }
        if (link == null) {
            link = RpcLink.connect(server);
        }
        return link;
    }

    private synchronized void discard(@Nullable RpcLink broken) {
        if (broken != null && broken.equals(link)) {
            link = null;
            try {
                broken.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    /** Closes the connection. A call in flight, or a later one, opens another. */
    @Override
    public synchronized void close() {
        discard(link);
    }
}
