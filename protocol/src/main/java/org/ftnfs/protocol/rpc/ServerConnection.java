package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.socket.SocketChannel;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.NotYetConnectedException;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.ietf.jgss.GSSException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves one accepted connection: it hands calls to the handler as fast as the limits allow, and batches the replies.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
final class ServerConnection extends ChannelInboundHandlerAdapter implements RpcConnection {
    private static final Logger LOG = LoggerFactory.getLogger(ServerConnection.class);
    private static final long NOT_AWAITED = Long.MIN_VALUE;
    private static final int MIN_BYTES_PER_SWEEP = 32 << 10;

    /** No client gives a connection up sooner, so a shorter wait for a turn does not count as being held back. */
    private static final long LONG_WAIT_NANOS = 100_000_000;

    /** Closing a socket costs at least this much, and most of it is spent after the system call has returned. */
    private static final long CLOSE_NANOS = 50_000;

    private final RpcServer server;
    private final LargeTransfers largeTransfers;
    private final RpcLimits limits;
    private final RpcHandler handler;
    private final SocketChannel channel;
    private final InetSocketAddress remoteAddress;
    private final RecordReader reader;
    private final RecordWriter writer;
    private final TimeSlicer slicer;
    private final Runnable turn = this::onTurn;
    private final BooleanSupplier admission = this::askForLargeTransfer;

    private int calls;
    private long callBytes;
    private long unsentBytes;
    private long reportedBytes;
    private boolean openReported;
    private boolean closed;
    private boolean paused;
    private boolean hasStartedTls;
    private TransportSecurity transport = TransportSecurity.NONE;

    /** Until this is true, a reply shows that the stream is not that of a client. */
    private boolean hasCalledOut;

    /** Whether the next call or reply is large, and waits for {@link LargeTransfers} to admit it. */
    private boolean awaitingAdmission;

    /** This call has been decoded, but waits for memory for its reply before it goes to the handler. */
    private @Nullable RpcCall unadmittedCall;

    private long transferredBytes;
    private long transferredAtSweep = NOT_AWAITED;

    /** This is true from a pause in reading until the input that gathered meanwhile has been read. */
    private boolean backlogged;

    /** Whether a batch of reads is under way. Its end flushes the replies, so they need no turn of their own. */
    private boolean reading;

    private boolean inRunQueue;

    /** Whether the time slice ended while this connection still had input to dispatch. */
    private boolean preempted;

    private long preemptedAtNanos;

    ServerConnection(RpcServer server, RpcLimits limits, RpcHandler handler, SocketChannel channel) {
        this.server = server;
        this.largeTransfers = server.largeTransfers();
        this.limits = limits;
        this.handler = handler;
        this.channel = channel;
        this.remoteAddress = channel.remoteAddress();
        this.reader = RecordReader.attachedTo(channel);
        this.writer = new RecordWriter(channel);
        this.slicer = server.slicer();
    }

    @Override
    public InetSocketAddress remoteAddress() {
        return remoteAddress;
    }

    @Override
    public @Nullable InetSocketAddress localAddress() {
        return channel.localAddress();
    }

    @Override
    public void reply(RpcCall call, Encodable result) {
        if (closed) {
            ReferenceCountUtil.release(result.bulk());
        } else {
            try {
                unsentBytes += writer.reply(call.xid(), call.protection, result);
            } catch (GSSException e) {
                resetFor(e);
            }
        }
        finish(call);
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        if (!closed) {
            try {
                unsentBytes += writer.error(call.xid(), error, call.protection.verifier());
            } catch (GSSException e) {
                resetFor(e);
            }
        }
        finish(call);
    }

    @Override
    public void drop(RpcCall call) {
        finish(call);
    }

    @Override
    public void call(int xid, Encodable credentials, Request request) {
        if (!closed) {
            hasCalledOut = true;
            RpcCall.encodeHeader(writer.begin(), xid, credentials, request);
            unsentBytes += writer.end(request);
            account();
            requestTurn();
        }
    }

    @Override
    public void reset() {
        if (channel.isOpen()) {
            discardBuffers();
            channel.close();
        }
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        openReported = true;
        handler.onOpen(this);
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (closed) {
            ((ByteBuf) message).release();
            return;
        }
        // The end of the read batch flushes, so a reply made now needs no task of its own.
        reading = true;
        transferredBytes += ((ByteBuf) message).readableBytes();
        reader.add((ByteBuf) message);
        dispatch();
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        backlogged &= paused || reader.bufferedBytes() > 0;
        reading = false;
        if (slicer.isSliceOver()) {
            requestTurn();
        } else {
            takeTurn();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        discardBuffers();
        if (openReported) {
            handler.onClose(this);
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        reset();
        // Netty's epoll transport reports ENOTCONN with an unchecked exception.
        if (cause instanceof IOException || cause instanceof NotYetConnectedException) {
            LOG.debug("Lost the connection from {}: {}", remoteAddress, cause.getMessage());
        } else {
            handler.onFailure(cause);
        }
    }

    /** Answers a client's request for TLS. No byte that came in the clear may be taken for a protected one. */
    void startTls(RpcCall probe, TlsStage tls) {
        if (hasStartedTls || calls > 1 || reader.hasInput()) {
            reject(probe, RpcError.AUTH_BADCRED);
            return;
        }
        hasStartedTls = true;
        probe.protection = () -> TlsStage.STARTTLS;
        reply(probe, out -> {});
        flush();
        reader.stopReadingIntoRecords();
        tls.start(channel, remoteAddress, () -> !paused, secured -> transport = secured);
    }

    /** Returns the memory that a reset would free. */
    long bufferedBytes() {
        return closed
                ? 0
                : reader.bufferedBytes() + unsentBytes + (unadmittedCall == null ? 0 : unadmittedCall.chargedBytes);
    }

    boolean isIdle() {
        return calls == 0;
    }

    /** Discards the buffers as {@link #reset} does, but closes the socket only in the connection's next turn. */
    void resetInTurn() {
        discardBuffers();
        joinRunQueue();
    }

    /**
     * Returns whether the connection holds a large transfer that the client has hardly advanced since the last sample.
     */
    boolean sampleStall() {
        ChannelOutboundBuffer output = channel.unsafe().outboundBuffer();
        long before = transferredAtSweep;
        boolean awaitsClient = unsentBytes > 0 || (reader.isInsideRecord() && !paused);
        if (output == null || !awaitsClient || reportedBytes <= LargeTransfers.ALLOWANCE_BYTES) {
            transferredAtSweep = NOT_AWAITED;
            return false;
        }
        transferredAtSweep = transferredBytes - output.totalPendingWriteBytes() + output.currentProgress();
        return before != NOT_AWAITED && transferredAtSweep - before < MIN_BYTES_PER_SWEEP;
    }

    void requestTurn() {
        if (!reading && !closed) {
            joinRunQueue();
        }
    }

    private void onTurn() {
        inRunQueue = false;
        if (closed) {
            long start = System.nanoTime();
            channel.close();
            slicer.charge(Math.max(System.nanoTime() - start, CLOSE_NANOS));
        } else {
            takeTurn();
        }
    }

    private void joinRunQueue() {
        if (!inRunQueue) {
            inRunQueue = true;
            slicer.join(turn);
        }
    }

    private void takeTurn() {
        if (paused || preempted) {
            dispatch();
        }
        flush();
        server.enforceTotal();
    }

    private void flush() {
        int bytes = writer.unflushedBytes();
        if (bytes > 0) {
            long start = System.nanoTime();
            transferredBytes += bytes;
            writer.flush().addListener(done -> onSent(bytes));
            slicer.charge(System.nanoTime() - start);
            slicer.chargeForSending(bytes);
        }
    }

    private void onSent(int bytes) {
        unsentBytes -= bytes;
        server.onProgress(this);
        account();
        if (paused) {
            requestTurn();
        }
    }

    private void dispatch() {
        long now = System.nanoTime();
        backlogged |= preempted && now - preemptedAtNanos > LONG_WAIT_NANOS;
        // A connection keeps its place among the large transfers while it waits for a slice.
        awaitingAdmission &= slicer.isSliceOver();
        while (!closed && hasRoom() && !slicer.isSliceOver()) {
            RpcCall call = nextAdmittedCall();
            if (call != null) {
                handOver(call);
            }
            long before = now;
            now = System.nanoTime();
            slicer.charge(now - before);
            if (call == null) {
                break;
            }
        }
        boolean hasInput = unadmittedCall != null || reader.bufferedBytes() > 0;
        preemptedAtNanos = preempted ? preemptedAtNanos : now;
        preempted = !closed && hasInput && slicer.isSliceOver();
        if (preempted) {
            joinRunQueue();
        }
        if (!awaitingAdmission) {
            largeTransfers.leave(this);
        }
        // This must agree with the condition of the loop above, or records already read could wait for more input.
        boolean full = awaitingAdmission || !hasRoom() || (preempted && reader.unparsedReads() > 1);
        if (!closed && paused != full) {
            paused = full;
            backlogged = true;
            channel.config().setAutoRead(!full);
        }
        reader.shrink();
        account();
    }

    private void handOver(RpcCall call) {
        calls++;
        callBytes += call.chargedBytes;
        account();
        call.heldBack = backlogged;
        server.onProgress(this);
        try {
            if (call.answer == null) {
                handler.onCall(this, call);
            } else {
                call.answer.give(this, handler);
            }
        } catch (RuntimeException | Error e) {
            reset();
            handler.onFailure(e);
        }
    }

    private void handOver(RpcReply reply) {
        try {
            handler.onReply(this, reply);
        } catch (RuntimeException | Error e) {
            reset();
            handler.onFailure(e);
        }
    }

    private boolean hasRoom() {
        if (calls == 0 && unsentBytes == 0) {
            return true;
        }
        return calls < limits.callsPerConnection()
                && callBytes < limits.callBytesPerConnection()
                && unsentBytes < limits.unsentBytesPerConnection()
                && !server.isLowOnMemory();
    }

    private @Nullable RpcCall nextAdmittedCall() {
        RpcCall call = unadmittedCall != null ? unadmittedCall : nextCall();
        if (call == null) {
            return null;
        }
        int replyBytes = call.answer == null ? handler.expectedReplyBytes(call) : 0;
        if (replyBytes > RecordReader.READ_BYTES && !askForLargeTransfer()) {
            unadmittedCall = call;
            return null;
        }
        unadmittedCall = null;
        call.chargedBytes += replyBytes;
        return call;
    }

    private boolean askForLargeTransfer() {
        awaitingAdmission = !largeTransfers.admit(this);
        return !awaitingAdmission;
    }

    /**
     * Returns the next call, and answers those with bad headers on the way. It returns null when the input or the room
     * has run out, or the stream is not RPC.
     */
    private @Nullable RpcCall nextCall() {
        do {
            ByteBuf record = null;
            try {
                record = reader.next(admission);
                if (record == null) {
                    return null;
                }
                if (hasCalledOut && RpcReply.isReply(record)) {
                    handOver(RpcReply.decode(record));
                    continue;
                }
                int footprint = RecordReader.footprint(record.capacity());
                RpcCall call = server.security().decode(record, this);
                call.cameOver(transport);
                call.chargedBytes = footprint;
                record = null;
                return call;
            } catch (RpcException e) {
                unsentBytes += writer.error(e.xid(), e.error(), Credentials.NONE);
            } catch (XdrException e) {
                resetFor(e);
            } finally {
                if (record != null) {
                    record.release();
                }
            }
        } while (!closed && hasRoom());
        return null;
    }

    private void resetFor(Exception cause) {
        LOG.debug("Resetting the connection from {}: {}", remoteAddress, cause.getMessage());
        reset();
    }

    private void finish(RpcCall call) {
        call.release();
        calls--;
        callBytes -= call.chargedBytes;
        account();
        requestTurn();
    }

    private void discardBuffers() {
        closed = true;
        reader.release();
        writer.release();
        if (unadmittedCall != null) {
            unadmittedCall.release();
            unadmittedCall = null;
        }
        largeTransfers.leave(this);
        account();
        server.forget(this);
    }

    private void account() {
        long held = callBytes + bufferedBytes();
        server.addBytes(held - reportedBytes);
        largeTransfers.onHoldingChanged(reportedBytes, held);
        reportedBytes = held;
    }
}
