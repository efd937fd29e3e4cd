package org.ftnfs.tee.migrate;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.time.Duration;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import org.ftnfs.protocol.nfs.Attributes;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.tee.StateDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Remembers which objects were found equal to their copies, and the attributes that both had then. While those stay the
 * same, the objects need not be read again, because every change moves a ctime.
 *
 * <p>Two changes within one tick of a server's clock get the same ctime. So a comparison counts only if it began after
 * the attributes had been seen for longer than a tick. That needs no agreement between clocks.
 *
 * <p>Each entry is true by itself, so losing some, or finding older ones after a crash, only costs time.
 */
final class Ledger implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Ledger.class);
    /** The name carries the format's version. */
    private static final String FILE = "verified-1.map";

    private static final long NOT_VERIFIED = 0;
    private static final long FOR_GOOD = -1;

    enum Sight {
        VERIFIED,
        /** The attributes are old enough for a comparison to count. */
        STEADY,
        RECENT,
        /** The original has changed since it was last seen. */
        SOURCE_CHANGED
    }

    /**
     * The times of one process mean nothing to another.
     *
     * @param verifiedFor the one cutover in which the comparison counts, or one of the two constants
     */
    private record Entry(long source, long target, long process, long seenNanos, long verifiedFor, long sweep) {
        static final int BYTES = 6 * Long.BYTES;

        static Entry decode(byte[] value) {
            ByteBuffer in = ByteBuffer.wrap(value);
            return new Entry(in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong());
        }

        byte[] encode() {
            ByteBuffer out = ByteBuffer.allocate(BYTES).putLong(source).putLong(target);
            return out.putLong(process)
                    .putLong(seenNanos)
                    .putLong(verifiedFor)
                    .putLong(sweep)
                    .array();
        }
    }

    private final Path file;
    private final ChronicleMap<byte[], byte[]> map;
    private final long tickNanos;
    private final SecureRandom random = new SecureRandom();
    private final long process = random.nextLong();
    private volatile long sweep;
    private volatile long cutover = FOR_GOOD;

    /** @param tick at least the coarsest step of either server's ctimes */
    Ledger(Path directory, long maxObjects, Duration tick) throws IOException {
        this.file = directory.resolve(FILE);
        this.map = open(file, maxObjects);
        this.tickNanos = tick.toNanos();
    }

    /** Notes the place's attributes, and tells what is known of them. */
    Sight see(Place place, int scope) throws IOException {
        long source = digest(place.object(), place.source(), 0);
        long target = digest(place.copy(), place.target(), scope);
        long now = System.nanoTime();
        Entry old = get(place);
        if (old == null || old.source != source || old.target != target) {
            put(place, new Entry(source, target, process, now, NOT_VERIFIED, sweep));
            return old != null && old.source != source ? Sight.SOURCE_CHANGED : Sight.RECENT;
        }
        boolean verified = old.verifiedFor == FOR_GOOD || old.verifiedFor == cutover;
        long seenNanos = old.process == process ? old.seenNanos : now;
        if (old.sweep != sweep || (!verified && old.process != process)) {
            put(place, new Entry(source, target, process, seenNanos, old.verifiedFor, sweep));
        }
        if (verified) {
            return Sight.VERIFIED;
        }
        return now - seenNanos > tickNanos ? Sight.STEADY : Sight.RECENT;
    }

    /** @param before what {@link #see} said before the comparison began */
    void noteEqual(Place place, int scope, Sight before) throws IOException {
        if (before == Sight.STEADY || cutover != FOR_GOOD) {
            long source = digest(place.object(), place.source(), 0);
            long target = digest(place.copy(), place.target(), scope);
            long verifiedFor = before == Sight.STEADY ? FOR_GOOD : cutover;
            put(place, new Entry(source, target, process, System.nanoTime(), verifiedFor, sweep));
        }
    }

    /** While clients are held, a comparison counts at once, but only until they are let go. */
    void beginCutover() {
        cutover = random.nextLong(1, Long.MAX_VALUE);
    }

    void endCutover() {
        cutover = FOR_GOOD;
    }

    long size() {
        return map.longSize();
    }

    /** The next {@link #dropUnseen} keeps only what is seen from now on. */
    void beginSweep() {
        sweep = random.nextLong();
    }

    void dropUnseen() {
        map.forEachEntry(entry -> {
            if (Entry.decode(entry.value().get()).sweep != sweep) {
                entry.context().remove(entry);
            }
        });
    }

    @Override
    public void close() {
        map.close();
    }

    private @Nullable Entry get(Place place) {
        byte[] value = map.get(place.object().bytes().unwrap());
        return value == null ? null : Entry.decode(value);
    }

    private void put(Place place, Entry entry) throws IOException {
        try {
            map.put(place.object().bytes().unwrap(), entry.encode());
        } catch (IllegalStateException e) {
            throw new IOException(file + " is full; delete it and start again with a larger --max-objects", e);
        }
    }

    private static long digest(FileHandle handle, Attributes attributes, int scope) {
        ByteBuf out = Unpooled.buffer();
        handle.encode(out);
        attributes.ctime().encode(out);
        attributes.mtime().encode(out);
        out.writeLong(attributes.size()).writeLong(attributes.fileId()).writeInt(scope);
        out.writeInt(attributes.mode()).writeInt(attributes.uid()).writeInt(attributes.gid());
        try {
            MessageDigest sha = MessageDigest.getInstance("SHA-256");
            sha.update(out.nioBuffer());
            return ByteBuffer.wrap(sha.digest()).getLong();
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every Java has SHA-256", e);
        }
    }

    private static ChronicleMap<byte[], byte[]> open(Path file, long maxObjects) throws IOException {
        ChronicleMapBuilder<byte[], byte[]> builder = ChronicleMap.of(byte[].class, byte[].class)
                .entries(2 * maxObjects + 1)
                .averageKeySize(40)
                .constantValueSizeBySample(new byte[Entry.BYTES])
                .maxBloatFactor(2)
                .sparseFile(true)
                .skipCloseOnExitHook(true);
        if (Files.exists(file) && Files.size(file) > 0) {
            try {
                return builder.recoverPersistedTo(file.toFile(), false, repair -> LOG.debug("{}", repair.message()));
            } catch (IOException | RuntimeException e) {
                LOG.warn("Replacing {}, which is damaged: {}", file, e.toString());
            }
        }
        StateDirectory.openPrivate(file, StandardOpenOption.TRUNCATE_EXISTING).close();
        return builder.createPersistedTo(file.toFile());
    }
}
