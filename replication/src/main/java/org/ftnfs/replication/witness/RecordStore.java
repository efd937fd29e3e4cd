package org.ftnfs.replication.witness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.ftnfs.replication.Mark;
import org.ftnfs.replication.Roles;
import org.ftnfs.replication.WitnessRecord;
import org.ftnfs.replication.net.Fields;

/**
 * Keeps the records in the witness's data directory, which has a lock file and one file for each volume. It shows a
 * record only once that is durable; only marks may be newer in memory.
 */
final class RecordStore implements Closeable {
    static final String LOCK_FILE = "witness.lock";
    static final String STAGING_FILE = "record.new";

    private static final String SUFFIX = ".record";
    private static final int MAGIC = 0x46545752; // "FTWR"
    private static final int VERSION = 1;
    private static final int MAX_FILE_BYTES = 1024;

    /** A write failed before it had changed anything, so the store may still be used. */
    static final class CannotWrite extends IOException {
        private static final long serialVersionUID = 1;

        CannotWrite(IOException cause) {
            super(cause.getMessage(), cause);
        }
    }

    private final Path directory;
    private final FileChannel lock;
    private final Map<String, WitnessRecord> records = new HashMap<>();

    private RecordStore(Path directory, FileChannel lock) {
        this.directory = directory;
        this.lock = lock;
    }

    /** Locks and reads the directory. A failure's message is one line with cause and remedy. */
    static RecordStore open(Path directory) throws IOException {
        try {
            createDurably(directory.toAbsolutePath());
            Path lockFile = directory.resolve(LOCK_FILE);
            if (!Files.exists(lockFile) && !entriesOf(directory).isEmpty()) {
                throw new IOException(
                        directory + " holds files but is not a witness's; give --data an empty directory");
            }
            var store = new RecordStore(directory, FileChannel.open(lockFile, CREATE, WRITE));
            try {
                store.load();
                return store;
            } catch (IOException e) {
                store.close();
                throw e;
            }
        } catch (FileSystemException e) {
            throw new IOException("cannot use " + e.getFile() + "; give --data a directory this user may write", e);
        }
    }

    private static void createDurably(Path directory) throws IOException {
        Path parent = directory.getParent();
        if (parent != null && !Files.isDirectory(directory)) {
            createDurably(parent);
            Files.createDirectories(directory);
            sync(parent);
        }
    }

    private static List<Path> entriesOf(Path directory) throws IOException {
        try (Stream<Path> entries = Files.list(directory)) {
            return entries.filter(entry -> !entry.endsWith("lost+found")).toList();
        }
    }

    private void load() throws IOException {
        if (!tryLock()) {
            throw new IOException(directory + " is in use by another witness; stop that one or choose another --data");
        }
        for (Path file : entriesOf(directory)) {
            if (file.toString().endsWith(SUFFIX)) {
                loadRecord(file);
            }
        }
        // The last process may have died between renaming a record and syncing the directory.
        sync(directory);
    }

    private boolean tryLock() throws IOException {
        try {
            return lock.tryLock() != null;
        } catch (OverlappingFileLockException e) {
            return false;
        }
    }

    private void loadRecord(Path file) throws IOException {
        ByteBuf content;
        try (InputStream in = Files.newInputStream(file)) {
            content = Unpooled.wrappedBuffer(in.readNBytes(MAX_FILE_BYTES));
        }
        try {
            int checkedBytes = content.readableBytes() - Integer.BYTES;
            if (content.readInt() != MAGIC) {
                throw corrupt(file);
            }
            int version = content.readUnsignedShort();
            if (version > VERSION) {
                throw new IOException("%s has format version %d and this release reads %d; run the newer release"
                        .formatted(file, version, VERSION));
            }
            if (content.getInt(checkedBytes) != checksum(content, checkedBytes)) {
                throw corrupt(file);
            }
            String volume = Fields.readName(content);
            Roles roles = Messages.readRoles(content);
            if (roles == null || !file.equals(fileOf(volume))) {
                throw corrupt(file);
            }
            records.put(volume, WitnessRecord.loaded(roles, Mark.readAll(content.writerIndex(checkedBytes))));
        } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
            throw corrupt(file);
        }
    }

    private static IOException corrupt(Path file) {
        return new IOException(file + " is corrupt; start the witness on an empty --data while its pairs are whole");
    }

    WitnessRecord get(String volume) {
        return records.getOrDefault(volume, WitnessRecord.BLANK);
    }

    int size() {
        return records.size();
    }

    /**
     * Replaces the volume's record durably. After any failure but {@link CannotWrite} the disk may hold either record,
     * so the store must not be used again.
     */
    void put(String volume, WitnessRecord record) throws IOException {
        ByteBuf content = Unpooled.buffer().writeInt(MAGIC).writeShort(VERSION);
        Messages.writeRoles(Fields.writeName(content, volume), record.roles());
        if (!record.marks().isEmpty()) {
            // The first release ignores what follows the roles.
            Mark.writeAll(content, record.marks());
        }
        stage(content.writeInt(checksum(content, content.readableBytes())).nioBuffer());
        Files.move(directory.resolve(STAGING_FILE), fileOf(volume), StandardCopyOption.ATOMIC_MOVE);
        sync(directory);
        records.put(volume, record);
    }

    /** Makes a change that need not outlive the process. */
    void putInMemory(String volume, WitnessRecord record) {
        records.replace(volume, record);
    }

    /** Does the part of a {@link #put} that needs space and a working disk. */
    void tryWriting() throws CannotWrite {
        stage(ByteBuffer.allocate(MAX_FILE_BYTES));
    }

    private void stage(ByteBuffer bytes) throws CannotWrite {
        try (FileChannel file = FileChannel.open(directory.resolve(STAGING_FILE), CREATE, WRITE, TRUNCATE_EXISTING)) {
            while (bytes.hasRemaining()) {
                file.write(bytes);
            }
            file.force(true);
        } catch (IOException e) {
            throw new CannotWrite(e);
        }
    }

    private Path fileOf(String volume) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(volume.getBytes(UTF_8));
            return directory.resolve(HexFormat.of().formatHex(digest) + SUFFIX);
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK provides SHA-256", e);
        }
    }

    private static int checksum(ByteBuf content, int length) {
        var crc = new CRC32C();
        crc.update(content.nioBuffer(0, length));
        return (int) crc.getValue();
    }

    private static void sync(Path directory) throws IOException {
        try (FileChannel channel = FileChannel.open(directory, READ)) {
            channel.force(true);
        }
    }

    @Override
    public void close() throws IOException {
        lock.close();
    }
}
