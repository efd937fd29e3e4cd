package org.ftnfs.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** The receiving end of {@link Forwarding}. It runs each request once, on the volume's thread. */
final class ForwardedRequests {
    private static final int HEADER_BYTES = 1 + Long.BYTES + 3 * Integer.BYTES;
    private static final int MAX_EXCHANGES = 64;
    private static final int MAX_FINISHED = 4096;
    private static final long IDLE_NANOS = 30_000_000_000L;

    private static final class Exchange {
        final ByteArrayOutputStream request = new ByteArrayOutputStream();
        long lastMessageNanos;
        boolean isDelivered;
        byte @Nullable [] answer;
    }

    private final Executor thread;
    private final LongSupplier nanoClock;
    private final Function<String, CompletableFuture<Answer>> routes;
    private final Map<Long, Exchange> exchanges = new HashMap<>();
    /** A copy of a request's first message may come late, on a slower path, and must not run it again. */
    private final Set<Long> finished = new LinkedHashSet<>();

    ForwardedRequests(Executor thread, LongSupplier nanoClock, Function<String, CompletableFuture<Answer>> routes) {
        this.thread = thread;
        this.nanoClock = nanoClock;
        this.routes = routes;
    }

    ByteBuf onMessage(ByteBuf in) {
        if (in.readableBytes() < HEADER_BYTES) {
            return reply(Forwarding.UNKNOWN);
        }
        long id = in.skipBytes(1).readLong();
        int requestBytes = in.readInt();
        int requestOffset = in.readInt();
        int answerOffset = in.readInt();
        Exchange exchange = find(id, requestOffset == 0);
        if (exchange == null || requestBytes > AdminServer.MAX_REQUEST_LINE_BYTES) {
            return reply(Forwarding.UNKNOWN);
        }
        if (in.isReadable() && requestOffset == exchange.request.size() && requestOffset < requestBytes) {
            exchange.request.writeBytes(ByteBufUtil.getBytes(in));
            if (exchange.request.size() == requestBytes) {
                run(exchange);
            }
        }
        byte[] answer = exchange.answer;
        if (answer == null) {
            return reply(Forwarding.PENDING);
        }
        if (answerOffset < 0 || answerOffset >= answer.length) {
            return reply(Forwarding.UNKNOWN);
        }
        int pieceBytes = Math.min(Forwarding.PIECE_BYTES, answer.length - answerOffset);
        exchange.isDelivered |= answerOffset + pieceBytes == answer.length;
        return reply(answer.length).writeBytes(answer, answerOffset, pieceBytes);
    }

    private @Nullable Exchange find(long id, boolean mayBegin) {
        long now = nanoClock.getAsLong();
        Exchange exchange = exchanges.get(id);
        if (exchange == null && mayBegin && !finished.contains(id)) {
            retire(now);
            if (exchanges.size() < MAX_EXCHANGES) {
                exchange = new Exchange();
                exchanges.put(id, exchange);
            }
        }
        if (exchange != null) {
            exchange.lastMessageNanos = now;
        }
        return exchange;
    }

    /** A delivered answer stays while there is room, because the other node may take the reply to a later copy. */
    private void retire(long now) {
        boolean isFull = exchanges.size() >= MAX_EXCHANGES;
        for (Long id : List.copyOf(exchanges.keySet())) {
            Exchange exchange = Objects.requireNonNull(exchanges.get(id));
            if ((isFull && exchange.isDelivered) || now - exchange.lastMessageNanos > IDLE_NANOS) {
                exchanges.remove(id);
                finished.add(id);
            }
        }
        while (finished.size() > MAX_FINISHED) {
            finished.remove(finished.iterator().next());
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The routes' futures never fail.
    private void run(Exchange exchange) {
        routes.apply(exchange.request.toString(UTF_8))
                .thenApplyAsync(Forwarding::pack)
                .thenAcceptAsync(packed -> exchange.answer = packed, thread);
    }

    private static ByteBuf reply(int length) {
        return Unpooled.buffer().writeByte(Forwarding.TOPIC).writeInt(length);
    }
}
