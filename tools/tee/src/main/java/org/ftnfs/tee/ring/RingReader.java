package org.ftnfs.tee.ring;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;

/** A comparer's end of the ring. It maps the ring read-only, and starts at the newest event. */
public final class RingReader {
    /** A call or a reply, with the relay's xid. A session is one connection to the reference. */
    public record Event(boolean reply, int session, long nanos, ByteBuf message) {}

    /** The writer has overwritten events that were not yet read. The reader has skipped to the newest. */
    public static final class Overrun extends Exception {
        private static final long serialVersionUID = 1;
    }

    private final Path link;
    private final Path file;
    private final MappedByteBuffer mapped;
    private final int capacity;
    private long position;

    private RingReader(Path link, Path file, MappedByteBuffer mapped) {
        this.link = link;
        this.file = file;
        this.mapped = mapped;
        this.capacity = mapped.getInt(RingLayout.CAPACITY_AT);
        this.position = head();
    }

    /** The result is empty if no relay has made a ring. */
    public static Optional<RingReader> attach(Path link) throws IOException {
        try {
            Path file = link.toRealPath();
            try (FileChannel channel = FileChannel.open(file)) {
                MappedByteBuffer mapped = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size());
                if (mapped.capacity() < RingLayout.DATA_AT
                        || mapped.getLong(0) != RingLayout.MAGIC
                        || mapped.getInt(RingLayout.VERSION_AT) != RingLayout.VERSION) {
                    throw new IOException(link + " is not a ring of format " + RingLayout.VERSION
                            + "; run the relay and the comparer from the same release");
                }
                return Optional.of(new RingReader(link, file, mapped));
            }
        } catch (NoSuchFileException e) {
            return Optional.empty();
        }
    }

    public String reference() {
        byte[] url = new byte[mapped.getInt(RingLayout.REFERENCE_AT)];
        mapped.get(RingLayout.REFERENCE_AT + Integer.BYTES, url);
        return new String(url, StandardCharsets.UTF_8);
    }

    /** Returns false once the relay has stopped, or another has taken its place. */
    public boolean isCurrent() {
        try {
            return link.toRealPath().equals(file);
        } catch (IOException gone) {
            return false;
        }
    }

    /** Gives the position after the newest event. */
    public long head() {
        return (long) RingLayout.POSITION.getAcquire(mapped, RingLayout.PUBLISHED_AT);
    }

    public long position() {
        return position;
    }

    /** Gives the next event, copied out of the ring. There must be one: {@code position() < head()}. */
    public Event next() throws Overrun {
        ByteBuf header = copy(position, RingLayout.EVENT_HEADER_BYTES);
        int length = header.readInt();
        ByteBuf message = copy(position + RingLayout.EVENT_HEADER_BYTES, length);
        position += RingLayout.EVENT_HEADER_BYTES + length;
        return new Event(header.readInt() == 1, header.readInt(), header.readLong(), message);
    }

    /** Copies first and checks afterwards, because the writer does not wait. */
    private ByteBuf copy(long from, int length) throws Overrun {
        byte[] bytes = new byte[length];
        int offset = (int) (from % capacity);
        int first = Math.min(length, capacity - offset);
        mapped.get(RingLayout.DATA_AT + offset, bytes, 0, first);
        mapped.get(RingLayout.DATA_AT, bytes, first, length - first);
        VarHandle.loadLoadFence();
        if ((long) RingLayout.POSITION.getOpaque(mapped, RingLayout.CLAIMED_AT) - from > capacity) {
            position = head();
            throw new Overrun();
        }
        return Unpooled.wrappedBuffer(bytes);
    }
}
