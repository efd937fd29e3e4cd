package org.ftnfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoopGroup;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.function.LongFunction;
import java.util.random.RandomGenerator;
import org.ftnfs.protocol.Transport;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsResult;
import org.ftnfs.protocol.nfs.Stability;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.RpcClient;
import org.ftnfs.system.harness.Payload;
import org.ftnfs.system.harness.Service;

/** Streams a file, or pages of it at random. It keeps data off the heap, because it shares cores with the server. */
public final class Streamer implements AutoCloseable {
    private static final int MIB = 1 << 20;
    private static final int PAGE = 4096;

    private final EventLoopGroup loop = Transport.newLoop("streamer", true);
    private final ByteBuf data = Unpooled.directBuffer(MIB).writeBytes(Payload.of(1, MIB));
    private final RpcClient rpc;
    private final FileHandle file;
    private final LongAccumulator slowestNanos = new LongAccumulator(Math::max, 0);

    public Streamer(Service service, FileHandle file) {
        this.rpc = RpcClient.connect(loop.next(), service.address(), Duration.ofMinutes(1))
                .join();
        this.file = file;
    }

    public void write(int mebibytes, int inFlight) {
        run(0, mebibytes, inFlight, offset -> new NfsCall.Write(file, offset, MIB, Stability.UNSTABLE, data.slice()));
    }

    public void read(int firstMebibyte, int mebibytes, int inFlight) {
        run(firstMebibyte, mebibytes, inFlight, offset -> new NfsCall.Read(file, offset, MIB));
    }

    public void writePages(RandomGenerator random, int mebibytes, int count, int inFlight) {
        send(
                count,
                PAGE,
                inFlight,
                unused -> new NfsCall.Write(
                        file, anyPage(random, mebibytes), PAGE, Stability.UNSTABLE, data.slice(0, PAGE)));
    }

    public void readPages(RandomGenerator random, int mebibytes, int count, int inFlight) {
        send(count, PAGE, inFlight, unused -> new NfsCall.Read(file, anyPage(random, mebibytes), PAGE));
    }

    /** Gives the time of the slowest call in the last series. */
    public Duration slowest() {
        return Duration.ofNanos(slowestNanos.get());
    }

    private static long anyPage(RandomGenerator random, int mebibytes) {
        return random.nextLong((long) mebibytes * MIB / PAGE) * PAGE;
    }

    private void run(int firstMebibyte, int mebibytes, int inFlight, LongFunction<NfsCall> callAt) {
        send(mebibytes, MIB, inFlight, number -> callAt.apply((firstMebibyte + number) * MIB));
    }

    private void send(int calls, int bytesEach, int inFlight, LongFunction<NfsCall> callNumber) {
        slowestNanos.reset();
        ArrayDeque<CompletableFuture<Integer>> counts = new ArrayDeque<>();
        for (int sent = 0; sent < calls || !counts.isEmpty(); ) {
            if (sent < calls && counts.size() < inFlight) {
                NfsCall call = callNumber.apply(sent++);
                long sentNanos = System.nanoTime();
                counts.add(rpc.call(rpc.nextXid(), Credentials.ROOT, call, in -> {
                    slowestNanos.accumulate(System.nanoTime() - sentNanos);
                    return countOf(call.procedure().decodeResult(in));
                }));
            } else {
                assertThat(counts.remove().join()).isEqualTo(bytesEach);
            }
        }
    }

    private static int countOf(NfsResult result) {
        return result instanceof NfsResult.Read read ? read.count() : ((NfsResult.Write) result).count();
    }

    @Override
    public void close() {
        loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
        data.release();
    }
}
