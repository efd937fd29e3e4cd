package org.ftnfs.tee.compare;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import net.openhft.chronicle.map.ChronicleMap;
import net.openhft.chronicle.map.ChronicleMapBuilder;
import org.ftnfs.protocol.nfs.FileHandle;
import org.ftnfs.tee.StateDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The {@link TrackedObject}s by the reference's handle, and the names that exist on the server under test, in a
 * Chronicle Map that outlives the comparer. Every value starts with its generation, so starting a new one voids them
 * all at once.
 */
final class ObjectTable implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ObjectTable.class);
    /** The name carries the format's version. */
    private static final String FILE = "objects-1.map";

    private static final byte OBJECT = 'o';
    private static final byte NAME = 'n';
    private static final byte[] GENERATION_KEY = {'g'};
    private static final int MAX_NAME_BYTES = 1024;

    /** The table cannot take another entry. */
    static final class Full extends RuntimeException {
        private static final long serialVersionUID = 1;

        Full(Path file, Exception cause) {
            super("the object table is full; delete " + file + " and start again with a larger --max-objects", cause);
        }
    }

    private final Path file;
    private final ChronicleMap<byte[], byte[]> map;
    private int generation;
    private long objects;
    private long objectsInSync;

    ObjectTable(Path directory, long maxObjects) throws IOException {
        if (ModuleLayer.boot().findModule("jdk.compiler").isEmpty()) {
            throw new IOException(
                    "the comparer needs a JDK, and this Java has no compiler; install one, or set JAVA_HOME");
        }
        System.setProperty("chronicle.analytics.disable", "true");
        System.setProperty("chronicle.announcer.disable", "true");
        this.file = directory.resolve(FILE);
        this.map = open(file, maxObjects);
        byte[] stored = map.get(GENERATION_KEY);
        this.generation = stored == null ? 0 : generationOf(stored);
    }

    /** The table only saves work, so one that a killed comparer left beyond recovery is replaced. */
    private static ChronicleMap<byte[], byte[]> open(Path file, long maxObjects) throws IOException {
        ChronicleMapBuilder<byte[], byte[]> builder = ChronicleMap.of(byte[].class, byte[].class)
                .entries(2 * maxObjects + 1)
                .averageKeySize(48)
                .averageValueSize(112)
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

    /** @param keepHints whether files that look unchanged on both servers may skip their copy */
    void startGeneration(boolean keepHints) {
        if (!keepHints) {
            map.clear();
        }
        generation++;
        objects = 0;
        objectsInSync = 0;
        store(
                GENERATION_KEY,
                ByteBuffer.allocate(Integer.BYTES).putInt(generation).array());
    }

    long objects() {
        return objects;
    }

    long objectsInSync() {
        return objectsInSync;
    }

    /** Gives the entry of whatever generation, even if the object has lost its last name. */
    @Nullable
    TrackedObject peek(FileHandle object) {
        byte[] value = map.get(key(Key.of(object)));
        return value == null ? null : TrackedObject.decode(value);
    }

    /** Gives the entry of an object that exists on the server under test, once the queued calls have run. */
    @Nullable
    TrackedObject find(FileHandle object) {
        TrackedObject tracked = peek(object);
        return tracked != null && exists(tracked) ? tracked : null;
    }

    void put(FileHandle object, TrackedObject tracked) {
        tracked.generation = generation;
        byte[] previous = store(key(Key.of(object)), tracked.encode());
        if (previous != null) {
            count(TrackedObject.decode(previous), -1);
        }
        count(tracked, 1);
    }

    /** Does nothing if this generation has no entry for the object. */
    void update(FileHandle object, Consumer<TrackedObject> change) {
        TrackedObject tracked = peek(object);
        if (tracked != null && tracked.generation == generation) {
            change.accept(tracked);
            put(object, tracked);
        }
    }

    void dropIfNameless(FileHandle object) {
        if (find(object) == null) {
            map.remove(key(Key.of(object)));
        }
    }

    @Nullable
    FileHandle resolve(Key name) {
        byte[] value = name.requireName().length() > MAX_NAME_BYTES ? null : map.get(key(name));
        return value == null || generationOf(value) != generation
                ? null
                : FileHandle.wrap(Arrays.copyOfRange(value, Integer.BYTES, value.length));
    }

    /** The name must be free, and the object must have an entry. */
    void bind(Key name, FileHandle object) {
        byte[] handle = object.bytes().unwrap();
        store(
                key(name),
                ByteBuffer.allocate(Integer.BYTES + handle.length)
                        .putInt(generation)
                        .put(handle)
                        .array());
        update(object, tracked -> {
            tracked.links++;
            tracked.location = name;
        });
    }

    /** Returns the object that had the name. */
    @Nullable
    FileHandle unbind(Key name) {
        FileHandle object = resolve(name);
        if (object != null) {
            map.remove(key(name));
            update(object, tracked -> tracked.links--);
        }
        return object;
    }

    /** Finds up to {@code limit} objects that still have to be copied. */
    List<FileHandle> findOutOfSync(int limit) {
        List<FileHandle> found = new ArrayList<>();
        map.forEachEntryWhile(entry -> {
            byte[] key = entry.key().get();
            if (key[0] == OBJECT) {
                TrackedObject tracked = TrackedObject.decode(entry.value().get());
                if (exists(tracked) && !tracked.inSync) {
                    found.add(FileHandle.wrap(Arrays.copyOfRange(key, 2, key.length)));
                }
            }
            return found.size() < limit;
        });
        return found;
    }

    void dropEarlierGenerations() {
        map.forEachEntry(entry -> {
            if (generationOf(entry.value().get()) != generation) {
                entry.context().remove(entry);
            }
        });
    }

    @Override
    public void close() {
        map.close();
    }

    private byte @Nullable [] store(byte[] key, byte[] value) {
        try {
            return map.put(key, value);
        } catch (IllegalStateException e) {
            throw new Full(file, e);
        }
    }

    private boolean exists(TrackedObject tracked) {
        return tracked.generation == generation && tracked.links > 0;
    }

    private void count(TrackedObject tracked, int sign) {
        if (exists(tracked)) {
            objects += sign;
            objectsInSync += tracked.inSync ? sign : 0;
        }
    }

    private static int generationOf(byte[] value) {
        return ByteBuffer.wrap(value).getInt();
    }

    private static byte[] key(Key key) {
        byte[] handle = key.handle().bytes().unwrap();
        byte[] name = key.isName() ? key.requireName().unwrap() : new byte[0];
        return ByteBuffer.allocate(2 + handle.length + name.length)
                .put(key.isName() ? NAME : OBJECT)
                .put((byte) handle.length)
                .put(handle)
                .put(name)
                .array();
    }
}
