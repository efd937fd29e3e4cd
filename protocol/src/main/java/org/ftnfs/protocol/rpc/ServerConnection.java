package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.socket.SocketChannel;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.NotYetConnectedException;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One accepted connection: hands its calls to the handler as fast as the limits allow, and batches the replies. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
final class ServerConnection extends ChannelInboundHandlerAdapter implements RpcConnection {
    private static final Logger LOG = LoggerFactory.getLogger(ServerConnection.class);
    private static final Encodable NOTHING = out -> {};
    private static final long NOT_AWAITED = Long.MIN_VALUE;
    private static final int MIN_BYTES_PER_SWEEP = 32 << 10;

    /** No client gives a connection up sooner, so a shorter wait in line does not count as being held back. */
    private static final long LONG_WAIT_NANOS = 100_000_000;

    /** The least that closing a socket costs, most of it after the call has returned. */
    private static final long CLOSE_NANOS = 50_000;

    private final RpcServer server;
    private final LargeTransfers largeTransfers;
    private final RpcLimits limits;
    private final RpcHandler handler;
    private final SocketChannel channel;
    private final InetSocketAddress remoteAddress;
    private final RecordReader reader;
    private final RecordWriter writer;
    private final Turns turns;
    private final Runnable turn = this::onTurn;
    private final BooleanSupplier admission = this::askForLargeTransfer;

    private int calls;
    private long callBytes;
    private long unsentBytes;
    private long reportedBytes;
    private boolean announced;
    private boolean closed;
    private boolean paused;

    /** Its next call or reply is large, and waits in {@link LargeTransfers}. */
    private boolean queued;

    /** Decoded, but not yet given to the handler. */
    private @Nullable RpcCall upcoming;

    private long transferredBytes;
    private long transferredAtSweep = NOT_AWAITED;

    /** From a pause until the input that gathered meanwhile has been read. */
    private boolean backlogged;

    /** The end of the current read batch will flush. */
    private boolean reading;

    private boolean inLine;

    /** The slice was over before its input was. */
    private boolean interrupted;

    private long interruptedAtNanos;

    ServerConnection(RpcServer server, RpcLimits limits, RpcHandler handler, SocketChannel channel) {
        this.server = server;
        this.largeTransfers = server.largeTransfers();
        this.limits = limits;
        this.handler = handler;
        this.channel = channel;
        this.remoteAddress = channel.remoteAddress();
        this.reader = RecordReader.attachedTo(channel);
        this.writer = new RecordWriter(channel);
        this.turns = server.turns();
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
        if (!closed) {
            RpcReply.encodeSuccessHeader(writer.begin(), call.xid());
            unsentBytes += writer.end(result);
        } else {
            ByteBuf bulk = result.bulk();
            if (bulk != null) {
                bulk.release();
            }
        }
        finish(call);
    }

    @Override
    public void reject(RpcCall call, RpcError error) {
        if (!closed) {
            writeError(call.xid(), error);
        }
        finish(call);
    }

    @Override
    public void drop(RpcCall call) {
        finish(call);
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
        announced = true;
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
        if (turns.isSliceOver()) {
            requestTurn();
        } else {
            takeTurn();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        discardBuffers();
        if (announced) {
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

    /** The memory that a reset would free. */
    long bufferedBytes() {
        return closed ? 0 : reader.bufferedBytes() + unsentBytes + (upcoming == null ? 0 : upcoming.chargedBytes);
    }

    boolean isIdle() {
        return calls == 0;
    }

    /** Like {@link #reset}, but the socket is closed only at its turn. */
    void resetInTurn() {
        discardBuffers();
        joinLine();
    }

    /** Whether it holds a large transfer that the client has hardly moved since this was last asked. */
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
            joinLine();
        }
    }

    private void onTurn() {
        inLine = false;
        if (closed) {
            long start = System.nanoTime();
            channel.close();
            turns.charge(Math.max(System.nanoTime() - start, CLOSE_NANOS));
        } else {
            takeTurn();
        }
    }

    private void joinLine() {
        if (!inLine) {
            inLine = true;
            turns.join(turn);
        }
    }

    private void takeTurn() {
        if (paused || interrupted) {
            dispatch();
        }
        int bytes = writer.unflushedBytes();
        if (bytes > 0) {
            long start = System.nanoTime();
            transferredBytes += bytes;
            writer.flush().addListener(done -> onSent(bytes));
            turns.charge(System.nanoTime() - start);
            turns.chargeForSending(bytes);
        }
        server.enforceTotal();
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
        backlogged |= interrupted && now - interruptedAtNanos > LONG_WAIT_NANOS;
        // A connection keeps its place among the large transfers while it waits for a slice.
        queued &= turns.isSliceOver();
        while (!closed && hasRoom() && !turns.isSliceOver()) {
            RpcCall call = nextAdmittedCall();
            if (call != null) {
                handOver(call);
            }
            long before = now;
            now = System.nanoTime();
            turns.charge(now - before);
            if (call == null) {
                break;
            }
        }
        boolean hasInput = upcoming != null || reader.bufferedBytes() > 0;
        interruptedAtNanos = interrupted ? interruptedAtNanos : now;
        interrupted = !closed && hasInput && turns.isSliceOver();
        if (interrupted) {
            joinLine();
        }
        if (!queued) {
            largeTransfers.leave(this);
        }
        // One decision with the loop's, or records already read could be left waiting for more input.
        boolean full = queued || !hasRoom() || (interrupted && reader.unparsedReads() > 1);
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
            handler.onCall(this, call);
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
                && !server.isCrowded();
    }

    private @Nullable RpcCall nextAdmittedCall() {
        RpcCall call = upcoming != null ? upcoming : nextCall();
        if (call == null) {
            return null;
        }
        int replyBytes = handler.expectedReplyBytes(call);
        if (replyBytes > RecordReader.READ_BYTES && !askForLargeTransfer()) {
            upcoming = call;
            return null;
        }
        upcoming = null;
        call.chargedBytes += replyBytes;
        return call;
    }

    private boolean askForLargeTransfer() {
        queued = !largeTransfers.admit(this);
        return !queued;
    }

    /** Answers bad headers itself. Null when input or room has run out, or the stream is not RPC. */
    private @Nullable RpcCall nextCall() {
        do {
            ByteBuf record = null;
            try {
                record = reader.next(admission);
                if (record == null) {
                    return null;
                }
                int footprint = RecordReader.footprint(record.capacity());
                RpcCall call = RpcCall.decode(record);
                call.chargedBytes = footprint;
                record = null;
                return call;
            } catch (RpcException e) {
                writeError(e.xid(), e.error());
            } catch (XdrException e) {
                LOG.debug("Resetting the connection from {}: {}", remoteAddress, e.getMessage());
                reset();
            } finally {
                if (record != null) {
                    record.release();
                }
            }
        } while (!closed && hasRoom());
        return null;
    }

    private void writeError(int xid, RpcError error) {
        RpcReply.encodeError(writer.begin(), xid, error);
        unsentBytes += writer.end(NOTHING);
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
        if (upcoming != null) {
            upcoming.release();
            upcoming = null;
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
