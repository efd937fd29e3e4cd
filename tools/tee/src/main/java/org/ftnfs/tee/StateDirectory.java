package org.ftnfs.tee;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.ftnfs.protocol.client.NfsUrl;

/** The {@code --state} directory that a relay, its comparers and the report share. Only its owner may read it. */
public record StateDirectory(Path root) {
    private static final String COMPARER_PREFIX = "sut-";
    private static final int MAX_LABEL_CHARS = 80;

    public Path ring() {
        return root.resolve("ring");
    }

    public Path relayLock() {
        return root.resolve("relay.lock");
    }

    /** Gives the directory of the comparer for one server under test. */
    public Path comparer(NfsUrl sut) {
        String label = (sut.host() + sut.path()).replaceAll("[^A-Za-z0-9.]+", "_");
        String hash = HexFormat.of().toHexDigits(sut.toString().hashCode());
        return root.resolve(
                COMPARER_PREFIX + label.substring(0, Math.min(label.length(), MAX_LABEL_CHARS)) + "-" + hash);
    }

    public List<Path> comparers() throws IOException {
        try (Stream<Path> children = Files.list(root)) {
            return children.filter(child -> child.getFileName().toString().startsWith(COMPARER_PREFIX))
                    .sorted()
                    .toList();
        }
    }

    public static void createPrivate(Path directory) throws IOException {
        Files.createDirectories(
                directory, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    }

    /** Opens a file for writing. If it is new, only its owner may read it. */
    public static FileChannel openPrivate(Path file, StandardOpenOption option) throws IOException {
        return FileChannel.open(
                file,
                EnumSet.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE, option),
                PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    }

    /** Replaces a file in one step, so that a reader never sees half of it. */
    public static void replace(Path file, byte[] content) throws IOException {
        Path next = file.resolveSibling(file.getFileName() + ".new");
        try (OutputStream out = Channels.newOutputStream(openPrivate(next, StandardOpenOption.TRUNCATE_EXISTING))) {
            out.write(content);
        }
        Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
    }

    /** Takes a lock that lasts until the channel is closed or the process ends. */
    public static FileChannel lock(Path file, String messageIfTaken) throws IOException {
        FileChannel channel = openPrivate(file, StandardOpenOption.WRITE);
        try {
            if (channel.tryLock() != null) {
                return channel;
            }
        } catch (OverlappingFileLockException e) {
            channel.close();
            throw new IOException(messageIfTaken, e);
        }
        channel.close();
        throw new IOException(messageIfTaken);
    }
}
