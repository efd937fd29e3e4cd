package org.ftnfs.tee.ring;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.Closeable;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** The relay's end of the ring. It knows nothing of its readers, so none of them can make it wait. */
public final class RingWriter implements Closeable {
    public static final long MIN_BYTES = 4 << 20;
    public static final long MAX_BYTES = 1 << 30;

    private static final Path SHARED_MEMORY = Path.of("/dev/shm");
    private static final String FILE_PREFIX = "ftnfs-tee-ring-";

    private final Path link;
    private final MappedByteBuffer mapped;
    private final ByteBuf memory;
    private final int capacity;
    private final ByteBuf header = Unpooled.buffer(RingLayout.EVENT_HEADER_BYTES);
    private long position;

    private RingWriter(Path link, MappedByteBuffer mapped, int capacity) {
        this.link = link;
        this.mapped = mapped;
        this.memory = Unpooled.wrappedBuffer(mapped);
        this.capacity = capacity;
    }

    /** Makes a new ring and points the link at it. A ring that an earlier relay left there is deleted. */
    public static RingWriter create(Path link, long bytes, String reference) throws IOException {
        byte[] url = reference.getBytes(StandardCharsets.UTF_8);
        if (bytes < MIN_BYTES || bytes > MAX_BYTES || url.length > RingLayout.DATA_AT / 2) {
            throw new IOException("the ring must hold 4 MiB to 1 GiB, and the reference's URL at most 2 KiB");
        }
        delete(link);
        // On a disk's file system, the kernel's write-back of the pages could stall the relay.
        boolean inMemory = Files.isWritable(SHARED_MEMORY)
                && Files.getFileStore(SHARED_MEMORY).getUsableSpace() > 2 * bytes;
        Path file = Files.createTempFile(
                inMemory ? SHARED_MEMORY : link.toAbsolutePath().getParent(), FILE_PREFIX, "");
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
            // Claiming the space now makes a shortage an error here, and not a fault while relaying.
            ByteBuffer zeros = ByteBuffer.allocate(1 << 20);
            while (channel.position() < RingLayout.DATA_AT + bytes) {
                channel.write(zeros.clear());
            }
            MappedByteBuffer mapped = channel.map(FileChannel.MapMode.READ_WRITE, 0, RingLayout.DATA_AT + bytes);
            mapped.putLong(0, RingLayout.MAGIC).putInt(RingLayout.VERSION_AT, RingLayout.VERSION);
            mapped.putInt(RingLayout.CAPACITY_AT, (int) bytes).putInt(RingLayout.REFERENCE_AT, url.length);
            mapped.put(RingLayout.REFERENCE_AT + Integer.BYTES, url);
            Files.createSymbolicLink(link, file);
            return new RingWriter(link, mapped, (int) bytes);
        } catch (IOException e) {
            Files.delete(file);
            throw e;
        }
    }

    /** A call must be published before it is forwarded, and so must a reply: the readers rely on that order. */
    public void publish(boolean reply, int session, ByteBuf message) {
        int length = message.readableBytes();
        RingLayout.POSITION.setOpaque(mapped, RingLayout.CLAIMED_AT, position + RingLayout.EVENT_HEADER_BYTES + length);
        VarHandle.storeStoreFence();
        append(header.clear()
                .writeInt(length)
                .writeInt(reply ? 1 : 0)
                .writeInt(session)
                .writeLong(System.nanoTime()));
        append(message);
        RingLayout.POSITION.setRelease(mapped, RingLayout.PUBLISHED_AT, position);
    }

    @Override
    public void close() throws IOException {
        delete(link);
    }

    private void append(ByteBuf bytes) {
        int offset = (int) (position % capacity);
        int length = bytes.readableBytes();
        int first = Math.min(length, capacity - offset);
        memory.setBytes(RingLayout.DATA_AT + offset, bytes, bytes.readerIndex(), first);
        if (first < length) {
            memory.setBytes(RingLayout.DATA_AT, bytes, bytes.readerIndex() + first, length - first);
        }
        position += length;
    }

    private static void delete(Path link) throws IOException {
        if (Files.isSymbolicLink(link)) {
            Path file = Files.readSymbolicLink(link);
            if (String.valueOf(file.getFileName()).startsWith(FILE_PREFIX)) {
                Files.delete(link);
                Files.deleteIfExists(file);
            }
        }
    }
}
