package org.ftnfs.containerfs;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.random.RandomGenerator;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Effects;
import org.ftnfs.containerfs.store.EraNonce;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.Key;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.diskdriver.Disk;
import org.jspecify.annotations.Nullable;

/** The rows that describe the volume as a whole: its features, secret, counters and verifier. They stay in memory. */
public final class Superblock {
    public static final long ROOT_ID = 1;
    public static final int NEW_ROOT_MODE = 01777;
    static final Key COUNTERS = Key.of(Key.Type.VOLUME, 1);
    private static final Key CONSTANTS = Key.of(Key.Type.VOLUME, 0);
    private static final Key VERIFIER = Key.of(Key.Type.VOLUME, 2);
    private static final int SECRET_BYTES = 16;

    /** A current copy has seen the epoch of the last claim. Only the listing of a backup can lie between two claims. */
    private static final int MAX_EPOCH_STEP = 2;

    private static final int INDEX_BYTES_PER_FILE = 256;

    /** The decoded row of counters. */
    static final class Counters {
        long nextId;
        long files;

        /**
         * This counts the bytes of names, which are stored twice, and of links' targets. The first release drops the
         * field, so it may be too low.
         */
        long textBytes;

        /** This is added to the epoch to choose a range of file ids. Only an {@link IdMark} raises it. */
        long epochOffset;

        static Counters decode(byte @Nullable [] value) {
            Counters counters = new Counters();
            if (value != null) {
                ByteBuffer in = ByteBuffer.wrap(value);
                counters.nextId = in.getLong();
                counters.files = in.getLong();
                counters.textBytes = in.hasRemaining() ? in.getLong() : 0;
                counters.epochOffset = in.hasRemaining() ? in.getLong() : 0;
            }
            return counters;
        }

        Counters copy() {
            return decode(encode());
        }

        byte[] encode() {
            ByteBuffer out = ByteBuffer.allocate((epochOffset == 0 ? 3 : 4) * Long.BYTES)
                    .putLong(nextId)
                    .putLong(files);
            out.putLong(Math.max(0, textBytes));
            return (epochOffset == 0 ? out : out.putLong(epochOffset)).array();
        }
    }

    private Superblock() {}

    /** Refuses a volume that uses a feature of a later release. It blocks. */
    public static void checkFeatures(Disk disk) throws IOException {
        byte[] constants = new Inspection(disk).get(CONSTANTS);
        long unknown = featuresOf(constants) & ~Feature.ALL;
        if (unknown != Feature.NONE) {
            throw new IOException(
                    "the volume uses features (%#x) that this ftnfs lacks; run a newer ftnfs".formatted(unknown));
        }
    }

    /** Gives the set of {@link Feature}s that are enabled. A blank volume has none. */
    @API(status = API.Status.INTERNAL)
    public static long features(Store store) {
        return featuresOf(store.resident(Key.Type.VOLUME).get(CONSTANTS));
    }

    /** Adds to the features of a formatted volume. Every node that will apply the transaction must know them. */
    @API(status = API.Status.INTERNAL)
    public static void enable(Transaction tx, long features) {
        long enabled = features(tx);
        if ((features & ~enabled) != Feature.NONE) {
            byte[] constants = read(tx, CONSTANTS).array().clone();
            tx.put(
                    CONSTANTS,
                    ByteBuffer.wrap(constants).putLong(enabled | features).array());
        }
    }

    /** Gives random bytes that only the volume's nodes know. */
    public static byte[] secret(Store store) {
        byte[] secret = new byte[SECRET_BYTES];
        read(store, CONSTANTS).get(Long.BYTES, secret);
        return secret;
    }

    /** Gives the write verifier, which changes whenever changes that were held only in memory may have been lost. */
    public static long verifier(Store store) {
        return read(store, VERIFIER).getLong();
    }

    @API(status = API.Status.INTERNAL)
    public static long verifier(Transaction tx) {
        return read(tx, VERIFIER).getLong();
    }

    /** Adds up the file data on the disk and on its way there, and an estimate for the index. */
    public static long usedBytes(Store store) {
        Counters counters = Counters.decode(store.resident(Key.Type.VOLUME).get(COUNTERS));
        return store.liveBytes()
                + store.unflushedBytes()
                + counters.files * INDEX_BYTES_PER_FILE
                + counters.textBytes
                + SnapshotCatalog.of(store).rowBytes();
    }

    @API(status = API.Status.INTERNAL)
    public static long fileCount(Transaction tx) {
        return read(tx, COUNTERS).getLong(Long.BYTES);
    }

    public static long fileCount(Store store) {
        return read(store, COUNTERS).getLong(Long.BYTES);
    }

    /** Writes the first transaction of a node that has gone on alone. It formats a blank volume. */
    public static void beginEra(Transaction tx, long epoch, boolean memoryWasLost, RandomGenerator random) {
        beginEra(tx, epoch, memoryWasLost, random, Feature.NONE, false);
    }

    /** Also gives a blank volume these features. {@code promoted} says that an operator had this node lead. */
    @API(status = API.Status.INTERNAL)
    public static void beginEra(
            Transaction tx,
            long epoch,
            boolean memoryWasLost,
            RandomGenerator random,
            long featuresIfBlank,
            boolean promoted) {
        Effects.beginEra(tx.effects(0), EraNonce.draw(random, promoted));
        boolean blank = tx.getResident(CONSTANTS) == null;
        if (blank) {
            byte[] secret = new byte[SECRET_BYTES];
            random.nextBytes(secret);
            tx.put(
                    CONSTANTS,
                    ByteBuffer.allocate(Long.BYTES + SECRET_BYTES)
                            .putLong(featuresIfBlank)
                            .put(secret)
                            .array());
            Directories.initialize(tx, tx.create(ROOT_ID, Descriptor.Kind.DIRECTORY), ROOT_ID)
                    .setMode(NEW_ROOT_MODE);
        }
        if (blank || memoryWasLost) {
            tx.put(
                    VERIFIER,
                    ByteBuffer.allocate(Long.BYTES).putLong(random.nextLong()).array());
        }
        Counters counters = tx.counters();
        FileIds.Copy copy =
                promoted || tx.storeHasSkippedChanges() || epoch - tx.position().epoch() > MAX_EPOCH_STEP
                        ? FileIds.Copy.OF_ANY_AGE
                        : memoryWasLost ? FileIds.Copy.LACKS_UNFLUSHED : FileIds.Copy.CURRENT;
        counters.nextId = blank ? FileIds.FIRST : FileIds.atEra(counters.nextId, epoch + counters.epochOffset, copy);
        SnapshotIds.atEra(tx, epoch, copy);
        counters.files += blank ? 1 : 0;
    }

    static long features(Transaction tx) {
        return featuresOf(tx.getResident(CONSTANTS));
    }

    static long fileCount(Inspection disk) throws IOException {
        byte[] counters = disk.get(COUNTERS);
        return counters == null ? 0 : ByteBuffer.wrap(counters).getLong(Long.BYTES);
    }

    static long addFile(Transaction tx) {
        Counters counters = tx.counters();
        long id = counters.nextId;
        counters.nextId = FileIds.after(id, tx.position().epoch() + counters.epochOffset);
        counters.files++;
        return id;
    }

    static void removeFile(Transaction tx) {
        tx.counters().files--;
    }

    private static long featuresOf(byte @Nullable [] constants) {
        return constants == null ? Feature.NONE : ByteBuffer.wrap(constants).getLong();
    }

    private static ByteBuffer read(Transaction tx, Key key) {
        return ByteBuffer.wrap(Objects.requireNonNull(tx.getResident(key), "no superblock"));
    }

    private static ByteBuffer read(Store store, Key key) {
        return ByteBuffer.wrap(
                Objects.requireNonNull(store.resident(Key.Type.VOLUME).get(key), "no superblock"));
    }
}
