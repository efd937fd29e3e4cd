package org.ftnfs.diskdriver;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.ftnfs.diskdriver.MemoryLogFile.PREAMBLE_BYTES;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps regions as mapped files on a tmpfs. A region's name is its path, so it is found wherever an earlier run put it.
 */
@API(status = API.Status.INTERNAL)
public final class FileSharedMemory implements SharedMemory {
    private static final Logger LOG = LoggerFactory.getLogger(FileSharedMemory.class);
    private static final Set<String> IN_MEMORY = Set.of("tmpfs", "ramfs");
    private static final int FIRST_BYTES = 32 << 20;
    private static final int LOCK_TRIES = 40;
    private static final long LOCK_PAUSE_NANOS = 50_000_000;

    private final Path data;
    private final String prefix;
    private final @Nullable Path place;
    private final boolean readOnly;
    private @Nullable Path inUse;

    private FileSharedMemory(Path data, long nodeId, @Nullable Path place, boolean readOnly) {
        this.data = data;
        this.place = place;
        this.readOnly = readOnly;
        prefix = MemoryLogFile.PREFIX + HexFormat.of().toHexDigits(nodeId) + "-";
    }

    /** Serves the process that holds the directory's lock. Without a place, it only finds what earlier runs left. */
    public static FileSharedMemory of(Path data, long nodeId, @Nullable Path place) {
        return new FileSharedMemory(data, nodeId, place, false);
    }

    /** Serves a reader of the directory. What it finds is neither changed nor removed. */
    public static FileSharedMemory toRead(Path data, long nodeId) {
        return new FileSharedMemory(data, nodeId, null, true);
    }

    /** Returns the most that one more log may take there, which leaves room for a second node and other programs. */
    public static long roomIn(Path place) throws IOException {
        return roomIn(place, 0);
    }

    /** Returns the most that a log may take in all, if it has taken this much already. */
    static long roomIn(Path place, long ownBytes) throws IOException {
        FileStore store = tmpfsAt(place);
        long halfOfFree = store.getTotalSpace() == 0 ? Long.MAX_VALUE : (store.getUsableSpace() + ownBytes) / 2;
        return Math.min(largestIn(place), halfOfFree);
    }

    /** Returns the most that a log may take there, however much is free. */
    public static long largestIn(Path place) throws IOException {
        long memoryBytes =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        return largestOf(tmpfsAt(place).getTotalSpace(), memoryBytes);
    }

    /** A tmpfs may have no size, and a host's may be larger than the container that pays for the log's pages. */
    static long largestOf(long tmpfsBytes, long memoryBytes) {
        return (tmpfsBytes == 0 ? memoryBytes : Math.min(tmpfsBytes, memoryBytes)) / 4;
    }

    private static FileStore tmpfsAt(Path place) throws IOException {
        if (!Files.isDirectory(place) || !Files.isWritable(place)) {
            throw new IOException(place + " is not a directory that this user may write to");
        }
        FileStore store = Files.getFileStore(place);
        // A write to a mapped file of a disk can block, or fail with a signal.
        if (!IN_MEMORY.contains(store.type())) {
            throw new IOException(place + " is on " + store.type() + " and not on a tmpfs");
        }
        return store;
    }

    /** Lists the logs with this node's id in a place, apart from the one that was found or made here. */
    public List<Path> othersIn(Path where) throws IOException {
        return MemoryLogFile.pathsIn(where, prefix).stream()
                .filter(path -> !path.equals(inUse))
                .toList();
    }

    @Override
    public @Nullable Region find(String name) throws IOException {
        Path path = Path.of(name);
        if (name.equals(NO_NAME) || !Files.isRegularFile(path, NOFOLLOW_LINKS) || !isTrusted(path)) {
            return null;
        }
        Set<OpenOption> access = readOnly ? Set.of(READ, NOFOLLOW_LINKS) : Set.of(READ, WRITE, NOFOLLOW_LINKS);
        FileChannel channel = FileChannel.open(path, access);
        Region region = null;
        try {
            MemoryLogFile log = MemoryLogFile.read(path, channel);
            if (log != null && log.isOfThisBoot() && log.isOf(data) && lock(channel)) {
                region = adopt(path, channel);
            }
            return region;
        } finally {
            if (region == null) {
                channel.close();
            }
        }
    }

    @Override
    public String newName() {
        return place == null
                ? NO_NAME
                : place.resolve(prefix + HexFormat.of().toHexDigits(new SecureRandom().nextLong()))
                        .toString();
    }

    @Override
    public @Nullable Region create(String name, int minBytes, int wantedBytes) throws IOException {
        Path path = Path.of(name);
        FileChannel channel = null;
        try {
            long room = roomIn(path.resolveSibling("."));
            if (room < minBytes) {
                throw new IOException("there is too little room beside " + path);
            }
            ByteBuffer preamble = MemoryLogFile.describe(path, data).preamble();
            channel = FileChannel.open(
                    path,
                    Set.of(CREATE_NEW, READ, WRITE),
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
            channel.lock();
            FileDisk.writeFully(channel, preamble);
            FileRegion.appendZeros(channel, Math.min(Math.min(room, wantedBytes), Math.max(minBytes, FIRST_BYTES)));
            return map(path, channel);
        } catch (IOException e) {
            if (channel != null) {
                channel.close();
                Files.deleteIfExists(path);
            }
            LOG.warn("Could not make a memory log: {}", e.getMessage());
            return null;
        }
    }

    private @Nullable Region adopt(Path path, FileChannel channel) throws IOException {
        long bytes = channel.size() - PREAMBLE_BYTES;
        if (bytes >= Page.BYTES && bytes <= Integer.MAX_VALUE) {
            return map(path, channel);
        }
        // Its maker was killed before it had begun to use it.
        if (bytes <= 0 && !readOnly) {
            Files.delete(path);
        }
        return null;
    }

    private Region map(Path path, FileChannel channel) throws IOException {
        Region region = new FileRegion(path, channel, readOnly, place != null && place.equals(path.getParent()));
        inUse = path;
        return region;
    }

    /** The doctor, or the last run while it dies, holds the lock for a moment. */
    private boolean lock(FileChannel channel) throws IOException {
        for (int tries = 1; tries < LOCK_TRIES; tries++) {
            if (MemoryLogFile.tryLock(channel, readOnly)) {
                return true;
            }
            LockSupport.parkNanos(LOCK_PAUSE_NANOS);
        }
        return false;
    }

    /** After a reboot any user could put a file with the known name into the shared directory. */
    private boolean isTrusted(Path path) throws IOException {
        Object owner = Files.getAttribute(path, "unix:uid", NOFOLLOW_LINKS);
        String status = "Uid:\t" + owner + "\t";
        return owner.equals(0)
                || owner.equals(Files.getAttribute(data, "unix:uid"))
                || Files.readAllLines(Path.of("/proc/self/status")).stream().anyMatch(line -> line.startsWith(status));
    }
}
