package org.ftnfs.offline;

import java.io.Closeable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.SyncFailedException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;

/**
 * Where a backup goes. A file is written under another name, which only its owner can read, and gets its own name when
 * it is whole and synced. A pipe or a device is written directly.
 */
@API(status = API.Status.INTERNAL)
public final class BackupOutput implements Closeable {
    private static final int TYPE_BITS = 0170000;
    private static final int BLOCK_DEVICE = 0060000;
    private static final int STANDARD_OUTPUT = 1;

    /** This is null for the standard output. */
    private final @Nullable Path path;

    private final boolean isFile;
    private @Nullable Path partial;
    private @Nullable FileOutputStream out;
    private @Nullable DirectOutput direct;

    private BackupOutput(@Nullable Path path, boolean isFile) {
        this.path = path;
        this.isFile = isFile;
    }

    /** Checks the place, and writes nothing yet. The name "-" stands for the standard output. */
    public static BackupOutput at(Path path) throws IOException {
        if (path.toString().equals("-")) {
            Libc.load();
            if (Libc.isatty(STANDARD_OUTPUT) == 1) {
                throw new IOException("a backup is not written to a terminal; give --output FILE, or a pipe");
            }
            return new BackupOutput(null, false);
        }
        if (Files.exists(path)
                && Files.readAttributes(path, BasicFileAttributes.class).isOther()) {
            if (((Integer) Files.getAttribute(path, "unix:mode") & TYPE_BITS) == BLOCK_DEVICE) {
                throw new IOException(path + " is a block device; to overwrite it, pipe --output - into dd");
            }
            return new BackupOutput(path, false);
        }
        if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
            throw new FileAlreadyExistsException(path.toString());
        }
        BackupOutput output = new BackupOutput(path, true);
        if (!Files.isDirectory(output.directory())) {
            throw new IOException(output.directory() + " is not a directory; correct --output");
        }
        return output;
    }

    /** Any other output may be the standard output under another name. */
    public boolean isFile() {
        return isFile;
    }

    Path directory() {
        return isFile && path != null
                ? Objects.requireNonNull(path.toAbsolutePath().getParent())
                : Path.of("").toAbsolutePath();
    }

    OutputStream open() throws IOException {
        if (isFile) {
            partial = Files.createTempFile(directory(), ".ftnfs-backup-", ".partial");
            partial.toFile().deleteOnExit();
        }
        Path written = isFile ? partial : path;
        FileOutputStream opened =
                written == null ? new FileOutputStream(FileDescriptor.out) : new FileOutputStream(written.toFile());
        out = opened;
        direct = partial == null ? null : DirectOutput.open(partial);
        OutputStream target = direct == null ? opened : direct;
        return new OutputStream() {
            @Override
            public void write(int value) throws IOException {
                write(new byte[] {(byte) value}, 0, 1);
            }

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                try {
                    target.write(bytes, offset, length);
                } catch (IOException e) {
                    throw cannotWrite(e);
                }
            }
        };
    }

    void commit() throws IOException {
        try {
            if (direct != null) {
                direct.finish();
            }
        } catch (IOException e) {
            throw cannotWrite(e);
        }
        try {
            Objects.requireNonNull(out).getFD().sync();
        } catch (SyncFailedException e) {
            // A pipe cannot be synced, but the standard output may as well be a file.
            if (isFile || Files.isRegularFile(path == null ? Path.of("/dev/stdout") : path)) {
                throw new IOException("cannot sync the backup to its disk", e);
            }
        }
        if (partial != null && path != null) {
            giveName(partial, path);
            try (FileChannel directory = FileChannel.open(directory())) {
                directory.force(true);
            }
        }
    }

    private IOException cannotWrite(IOException cause) {
        String place = path == null ? "the standard output" : path.toString();
        return new IOException("cannot write the backup to " + place + ": " + cause.getMessage(), cause);
    }

    /** A link, unlike a rename, never replaces a file that has appeared meanwhile. Some file systems have no links. */
    private static void giveName(Path partial, Path name) throws IOException {
        try {
            Files.createLink(name, partial);
        } catch (IOException | UnsupportedOperationException e) {
            Files.move(partial, name);
        }
        Files.deleteIfExists(partial);
    }

    @Override
    public void close() throws IOException {
        if (direct != null) {
            direct.close();
        }
        if (out != null && path != null) {
            out.close();
        }
        if (partial != null) {
            Files.deleteIfExists(partial);
        }
    }
}
