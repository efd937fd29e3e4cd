package org.ftnfs.diskdriver;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.READ;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * The file of a memory log, as the text at its start describes it.
 *
 * @param boot the kernel's id of the boot in which it was made
 * @param inode the device and inode of its data directory
 * @param directory the real path of its data directory
 */
@API(status = API.Status.INTERNAL)
public record MemoryLogFile(Path path, String boot, String inode, Path directory) {
    public static final Path DEFAULT_PLACE = Path.of("/dev/shm");

    static final int PREAMBLE_BYTES = 8192;
    static final String PREFIX = "ftnfs-log-";

    private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");
    private static final String FORMAT = "ftnfs memory log 1\nboot %s\ninode %s\ndirectory %s\n";
    private static final Pattern PREAMBLE =
            Pattern.compile(FORMAT.formatted("(\\S+)", "(\\S+)", "([^\\x00]+)") + "\\x00");

    /**
     * The logs in a place that this user may read. Closing a file frees the process's locks on it, so a node must not
     * call this once it has its own log.
     */
    public static List<MemoryLogFile> list(Path place) throws IOException {
        List<MemoryLogFile> logs = new ArrayList<>();
        for (Path path : pathsIn(place, PREFIX)) {
            try (FileChannel channel = FileChannel.open(path, READ, NOFOLLOW_LINKS)) {
                MemoryLogFile log = read(path, channel);
                if (log != null) {
                    logs.add(log);
                }
            } catch (FileSystemException ignored) {
                // It is another user's, or its node has just removed it.
            }
        }
        return logs;
    }

    /** Removes the logs of all data directories in a tree that is being thrown away, with the changes they hold. */
    public static void removeAllUnder(Path tree) throws IOException {
        Path real = Files.exists(tree) ? tree.toRealPath() : tree.toAbsolutePath();
        for (MemoryLogFile log : list(DEFAULT_PLACE)) {
            if (log.directory.startsWith(real)) {
                Files.deleteIfExists(log.path);
            }
        }
    }

    /** Tells whether a running node holds this log. */
    public boolean isInUse() throws IOException {
        try (FileChannel channel = FileChannel.open(path, READ, NOFOLLOW_LINKS)) {
            return !tryLock(channel, true);
        }
    }

    public boolean isOfThisBoot() throws IOException {
        return boot.equals(currentBoot());
    }

    /** A directory stays the same when it is renamed, and when another mount gives its path a new device. */
    public boolean isOf(Path data) throws IOException {
        return Files.exists(data) && (directory.equals(data.toRealPath()) || inode.equals(inodeOf(data)));
    }

    static MemoryLogFile describe(Path path, Path data) throws IOException {
        return new MemoryLogFile(path, currentBoot(), inodeOf(data), data.toRealPath());
    }

    /** Returns null if the file is no memory log. */
    static @Nullable MemoryLogFile read(Path path, FileChannel channel) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(PREAMBLE_BYTES);
        channel.read(bytes, 0);
        Matcher text = PREAMBLE.matcher(UTF_8.decode(bytes.flip()));
        try {
            return text.lookingAt()
                    ? new MemoryLogFile(path, text.group(1), text.group(2), Path.of(text.group(3)))
                    : null;
        } catch (InvalidPathException e) {
            return null;
        }
    }

    static List<Path> pathsIn(Path place, String prefix) throws IOException {
        List<Path> paths = new ArrayList<>();
        if (Files.isDirectory(place)) {
            try (DirectoryStream<Path> entries = Files.newDirectoryStream(place, prefix + "*")) {
                entries.forEach(paths::add);
            }
        }
        paths.removeIf(path -> !Files.isRegularFile(path, NOFOLLOW_LINKS));
        paths.sort(Comparator.naturalOrder());
        return paths;
    }

    static boolean tryLock(FileChannel channel, boolean shared) throws IOException {
        try {
            return channel.tryLock(0, Long.MAX_VALUE, shared) != null;
        } catch (OverlappingFileLockException e) {
            return false;
        }
    }

    ByteBuffer preamble() {
        byte[] text = FORMAT.formatted(boot, inode, directory).getBytes(UTF_8);
        return ByteBuffer.allocate(PREAMBLE_BYTES).put(text).clear();
    }

    private static String currentBoot() throws IOException {
        return Files.readAllLines(BOOT_ID).get(0);
    }

    private static String inodeOf(Path data) throws IOException {
        return String.valueOf(
                Files.readAttributes(data, BasicFileAttributes.class).fileKey());
    }
}
