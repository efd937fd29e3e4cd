package org.ftnfs.protocol.rpc;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.util.ArrayDeque;
import java.util.function.BooleanSupplier;
import org.ftnfs.protocol.xdr.XdrException;
import org.jspecify.annotations.Nullable;

/** Cuts a TCP stream into RPC records (RFC 5531, section 11). It parses only as far as records are asked for. */
public final class RecordReader {
    static final int LAST_FRAGMENT = 0x8000_0000;

    static final int READ_BYTES = 64 << 10;

    private static final int READS_PER_TURN = 8;
    /** A shorter record is copied, so that it does not keep a whole read buffer alive. */
    private static final int MIN_SLICE_BYTES = 4096;
    /** When this much of a fragment is missing, the socket is read straight into the record. */
    private static final int MIN_WINDOW_BYTES = 16 << 10;

    private final ByteBufAllocator allocator;
    private final ArrayDeque<ByteBuf> unparsed = new ArrayDeque<>();
    private @Nullable ByteBuf partial;
    private @Nullable ByteBuf window;
    private boolean readsIntoRecords = true;
    private boolean fragmented;
    private int mark;
    private int markBytes;
    private int fragmentRemaining;

    public RecordReader(ByteBufAllocator allocator) {
        this.allocator = allocator;
    }

    /** Makes a reader, and lets it choose the buffers into which the channel reads. */
    public static RecordReader attachedTo(Channel channel) {
        RecordReader reader = new RecordReader(channel.alloc());
        channel.config().setRecvByteBufAllocator(reader.new ReceiveBuffers());
        return reader;
    }

    /** Returns the most memory that a record of this length, as returned by {@link #next}, keeps alive. */
    static int footprint(int recordBytes) {
        return recordBytes < MIN_SLICE_BYTES ? recordBytes : Math.max(recordBytes, READ_BYTES);
    }

    /** Takes over bytes read from the stream. */
    @SuppressWarnings("ReferenceEquality")
    public void add(ByteBuf bytes) {
        if (bytes == window && partial != null) {
            partial.writerIndex(partial.writerIndex() + bytes.readableBytes());
            fragmentRemaining -= bytes.readableBytes();
            bytes.release();
        } else {
            unparsed.add(bytes);
        }
        window = null;
    }

    /**
     * Returns the next whole record, which the caller must release, or null if more input is needed.
     *
     * @throws XdrException as soon as a mark announces a record above {@link RpcLimits#MAX_RECORD_BYTES}
     */
    public @Nullable ByteBuf next() {
        return next(() -> true);
    }

    /**
     * Also returns null if the next record may be large and {@code mayBeLarge} refuses it. The next call asks again.
     */
    @Nullable
    ByteBuf next(BooleanSupplier mayBeLarge) {
        while (true) {
            if (partial != null && markBytes == Integer.BYTES && fragmentRemaining == 0) {
                markBytes = 0;
                if ((mark & LAST_FRAGMENT) != 0) {
                    ByteBuf record = partial;
                    partial = null;
                    return record;
                }
            }
            ByteBuf in = unparsed.peek();
            if (in == null) {
                return null;
            }
            ByteBuf record = markBytes < Integer.BYTES ? startFragment(in) : null;
            if (markBytes == Integer.BYTES) {
                if (partial == null && isLarge() && !mayBeLarge.getAsBoolean()) {
                    return null;
                }
                append(in);
            }
            if (!in.isReadable()) {
                unparsed.remove().release();
            }
            if (record != null) {
                return record;
            }
        }
    }

    /** A record in several fragments does not tell its length, so it counts as one of the longest. */
    public int bufferedBytes() {
        int recordBytes =
                partial == null ? 0 : Math.max(partial.capacity(), fragmented ? RpcLimits.MAX_RECORD_BYTES : 0);
        for (ByteBuf input : unparsed) {
            recordBytes += input.capacity();
        }
        return recordBytes;
    }

    /** Returns how many reads have not been parsed to their end. */
    int unparsedReads() {
        return unparsed.size();
    }

    /** Copies a short remainder of the input, so that it does not keep a whole read buffer alive while it waits. */
    void shrink() {
        ByteBuf last = unparsed.peekLast();
        if (last != null && last.readableBytes() < MIN_SLICE_BYTES && last.capacity() >= MIN_SLICE_BYTES) {
            unparsed.removeLast();
            unparsed.add(cut(last, last.readableBytes()));
            last.release();
        }
    }

    /** Has the socket read into buffers of its own from now on, because its bytes must be decrypted first. */
    void stopReadingIntoRecords() {
        readsIntoRecords = false;
    }

    /** Tells whether any byte has been read that belongs to no finished record. */
    boolean hasInput() {
        return partial != null || markBytes > 0 || !unparsed.isEmpty();
    }

    boolean isInsideRecord() {
        return partial != null;
    }

    public void release() {
        while (!unparsed.isEmpty()) {
            unparsed.remove().release();
        }
        if (partial != null) {
            partial.release();
            partial = null;
        }
        markBytes = 0;
    }

    /** Returns a record that lies whole in the input. */
    private @Nullable ByteBuf startFragment(ByteBuf in) {
        if (readMark(in) && partial == null && (mark & LAST_FRAGMENT) != 0 && in.readableBytes() >= fragmentRemaining) {
            markBytes = 0;
            return cut(in, fragmentRemaining);
        }
        return null;
    }

    private boolean isLarge() {
        return fragmentRemaining > READ_BYTES || (mark & LAST_FRAGMENT) == 0;
    }

    private void append(ByteBuf in) {
        if (partial == null) {
            fragmented = (mark & LAST_FRAGMENT) == 0;
            partial = allocator.ioBuffer(fragmentRemaining, RpcLimits.MAX_RECORD_BYTES);
        }
        int length = Math.min(fragmentRemaining, in.readableBytes());
        partial.ensureWritable(fragmentRemaining).writeBytes(in, length);
        fragmentRemaining -= length;
    }

    private boolean readMark(ByteBuf in) {
        for (; markBytes < Integer.BYTES; markBytes++) {
            if (!in.isReadable()) {
                return false;
            }
            mark = (mark << 8) | in.readUnsignedByte();
        }
        fragmentRemaining = mark & ~LAST_FRAGMENT;
        if (fragmentRemaining > RpcLimits.MAX_RECORD_BYTES - (partial == null ? 0 : partial.readableBytes())) {
            throw new XdrException("a record is longer than " + RpcLimits.MAX_RECORD_BYTES + " bytes");
        }
        return true;
    }

    private static ByteBuf cut(ByteBuf in, int length) {
        if (length >= MIN_SLICE_BYTES) {
            return in.readRetainedSlice(length);
        }
        byte[] copy = new byte[length];
        in.readBytes(copy);
        return Unpooled.wrappedBuffer(copy);
    }

    private final class ReceiveBuffers extends DefaultMaxMessagesRecvByteBufAllocator {
        ReceiveBuffers() {
            super(READS_PER_TURN);
        }

        @Override
        public ExtendedHandle newHandle() {
            return new MaxMessageHandle() {
                @Override
                public int guess() {
                    return READ_BYTES;
                }

                @Override
                public ByteBuf allocate(ByteBufAllocator alloc) {
                    if (readsIntoRecords
                            && partial != null
                            && unparsed.isEmpty()
                            && fragmentRemaining >= MIN_WINDOW_BYTES) {
                        window = partial.retainedSlice(partial.writerIndex(), fragmentRemaining)
                                .clear();
                        return window;
                    }
                    window = null;
                    return ReadBuffers.ofThisThread().take(alloc);
                }
            };
        }
    }
}
