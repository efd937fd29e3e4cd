package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A data directory before it is opened. Looking at it changes nothing, so a start can still be refused. */
public final class DataDirectory implements Closeable {
    static final String LABEL = "ftnfs-volume";
    static final String INDEX = "index";
    static final String NATIVE = "native";
    private static final String LOCK = "ftnfs-lock";
    private static final Set<String> HARMLESS = Set.of("lost+found");
    private static final int MAX_LABEL_BYTES = 4096;

    /** The directory cannot be used; the message gives the cause and the remedy. */
    public static sealed class Refused extends Exception {
        private static final long serialVersionUID = 1;

        Refused(String message) {
            super(message);
        }
    }

    /** Another process holds the lock. */
    public static final class InUse extends Refused {
        private static final long serialVersionUID = 1;

        InUse(String message) {
            super(message);
        }
    }

    private final Path path;
    private @Nullable FileChannel lock;
    private @Nullable String label;

    private DataDirectory(Path path) {
        this.path = path;
    }

    /** Locks the directory if it is one of ours, and reads its label. */
    public static DataDirectory inspect(Path path) throws IOException, Refused {
        DataDirectory directory = new DataDirectory(path);
        if (!Files.exists(path)) {
            return directory;
        }
        if (!Files.isDirectory(path)) {
            throw new Refused(path + " is not a directory; give --data a directory");
        }
        if (Files.exists(path.resolve(LOCK)) || Files.exists(path.resolve(LABEL))) {
            directory.lock();
            directory.label = directory.readLabel();
        } else if (FileDisk.children(path).stream()
                .anyMatch(child -> !HARMLESS.contains(child.getFileName().toString()))) {
            throw new Refused(path + " holds files that are not an ftnfs volume; give --data an empty directory");
        }
        return directory;
    }

    /** Inspects the directory for a reader, who shares the lock with other readers and needs no right to write. */
    public static DataDirectory inspectToRead(Path path) throws IOException, Refused {
        if (Files.notExists(path.resolve(LABEL)) || !Files.isDirectory(path)) {
            throw new Refused(path + " holds no ftnfs volume; give --data a node's data directory");
        }
        DataDirectory directory = new DataDirectory(path);
        // A copy of the directory may lack this empty file.
        if (Files.exists(path.resolve(LOCK))) {
            directory.lock(FileChannel.open(path.resolve(LOCK), READ), true);
        }
        directory.label = directory.readLabel();
        return directory;
    }

    /** Opens the disk so that nothing in the directory changes: what is written to it stays in memory. */
    public ShadowDisk openToRead() throws IOException {
        return new ShadowDisk(new FileDisk(path, FileDisk.Mode.READ_ONLY, this));
    }

    /** Returns null while the directory is blank. */
    public @Nullable String label() {
        return label;
    }

    /** Opens the disk, which then holds the lock. A blank directory is formatted and given the label. */
    public FileDisk open(String labelIfBlank) throws IOException, Refused {
        if (lock == null) {
            Path absolute = path.toAbsolutePath();
            if (!Files.exists(absolute)) {
                Files.createDirectories(absolute);
                Files.setPosixFilePermissions(absolute, PosixFilePermissions.fromString("rwx------"));
            }
            lock();
            if (readLabel() != null) {
                throw inUse();
            }
            FileDisk.syncDirectory(absolute.resolve(".."));
        }
        FileDisk disk = new FileDisk(path, label == null ? FileDisk.Mode.FORMAT : FileDisk.Mode.READ_WRITE, this);
        if (label == null) {
            if (!disk.scan(new byte[0], new byte[] {-1}, 1).isEmpty()) {
                disk.close();
                throw new Refused(path + " holds data but has lost its file " + LABEL
                        + "; restore that file, or empty the directory to refill it from the peer");
            }
            disk.writeLabel(labelIfBlank);
        }
        return disk;
    }

    private void lock() throws IOException, Refused {
        lock(FileChannel.open(path.resolve(LOCK), CREATE, WRITE), false);
    }

    private void lock(FileChannel channel, boolean shared) throws IOException, Refused {
        boolean locked;
        try {
            locked = channel.tryLock(0, Long.MAX_VALUE, shared) != null;
        } catch (OverlappingFileLockException e) {
            locked = false;
        }
        if (!locked) {
            channel.close();
            throw inUse();
        }
        lock = channel;
    }

    private Refused inUse() {
        return new InUse(path + " is in use by another ftnfs process; stop it, or give --data another directory");
    }

    private @Nullable String readLabel() throws IOException {
        if (!Files.exists(path.resolve(LABEL))) {
            return null;
        }
        try (var in = Files.newInputStream(path.resolve(LABEL))) {
            return new String(in.readNBytes(MAX_LABEL_BYTES), StandardCharsets.UTF_8);
        }
    }

    @Override
    public void close() throws IOException {
        if (lock != null) {
            lock.close();
        }
    }
}
