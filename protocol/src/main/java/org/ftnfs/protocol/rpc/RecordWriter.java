package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.util.ReferenceCountUtil;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ietf.jgss.GSSException;
import org.jspecify.annotations.Nullable;

/** Gathers records, each a single fragment, so that many go out in one system call. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches exceptionCaught.
final class RecordWriter {
    private static final int BATCH_BYTES = 1024;
    private static final int MAX_BATCH_BYTES = 32 << 10;
    /** Shorter file data is cheaper to copy than to send as a buffer of its own. */
    private static final int MIN_BULK_BYTES = 1024;

    private final Channel channel;
    private @Nullable ByteBuf batch;
    private int recordStart;
    private int unflushedBytes;

    RecordWriter(Channel channel) {
        this.channel = channel;
    }

    /** Starts a record, and returns the buffer for its header. */
    ByteBuf begin() {
        ByteBuf out = batch();
        recordStart = out.writerIndex();
        return out.writeInt(0);
    }

    /** Ends the record with a body, taking over one reference to its bulk data. Returns the bytes it will send. */
    int end(Encodable body) {
        ByteBuf out = batch();
        body.encodeHead(out);
        ByteBuf bulk = body.bulk();
        int bulkBytes = bulk == null ? 0 : bulk.readableBytes();
        int headEnd = out.writerIndex();
        if (bulk != null) {
            body.encodeTail(out.writeZero(Xdr.padding(bulkBytes)));
        }
        int total = out.writerIndex() - recordStart + bulkBytes;
        out.setInt(recordStart, RecordReader.LAST_FRAGMENT | (total - Integer.BYTES));
        if (bulk != null) {
            insert(bulk, headEnd);
        }
        if (batch != null && batch.readableBytes() >= MAX_BATCH_BYTES) {
            writeBatch();
        }
        unflushedBytes += total;
        return total;
    }

    /** Writes a whole reply as {@link #end} does. It takes over the result's bulk data even if it fails. */
    int reply(int xid, ReplyProtection protection, Encodable result) throws GSSException {
        Encodable body = protection.wrap(result);
        Encodable verifier;
        try {
            verifier = protection.verifier();
        } catch (GSSException e) {
            ReferenceCountUtil.release(body.bulk());
            throw e;
        }
        RpcReply.encodeSuccessHeader(begin(), xid, verifier);
        return end(body);
    }

    /** Writes a whole error reply, and returns its bytes. */
    int error(int xid, RpcError error, Encodable verifier) {
        RpcReply.encodeError(begin(), xid, error, verifier);
        return end(out -> {});
    }

    int unflushedBytes() {
        return unflushedBytes;
    }

    /** The future completes when the socket has taken everything written so far, or the channel has closed. */
    ChannelFuture flush() {
        ByteBuf last = batch == null ? Unpooled.EMPTY_BUFFER : batch;
        batch = null;
        unflushedBytes = 0;
        return channel.writeAndFlush(last);
    }

    void release() {
        if (batch != null) {
            batch.release();
            batch = null;
        }
        unflushedBytes = 0;
    }

    /** Puts the data at an index of the batch. What follows that index is short, and is moved behind the data. */
    private void insert(ByteBuf bulk, int index) {
        ByteBuf out = batch();
        byte[] tail = ByteBufUtil.getBytes(out, index, out.writerIndex() - index);
        out.writerIndex(index);
        if (bulk.readableBytes() < MIN_BULK_BYTES) {
            out.writeBytes(bulk, bulk.readerIndex(), bulk.readableBytes());
            bulk.release();
        } else {
            writeBatch();
            channel.write(bulk, channel.voidPromise());
        }
        if (tail.length > 0) {
            batch().writeBytes(tail);
        }
    }

    private ByteBuf batch() {
        if (batch == null) {
            batch = channel.alloc().ioBuffer(BATCH_BYTES);
        }
        return batch;
    }

    private void writeBatch() {
        channel.write(batch(), channel.voidPromise());
        batch = null;
    }
}
