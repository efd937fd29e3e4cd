package org.ftnfs.diskdriver;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ObjLongConsumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A disk in a directory of the host's file system. */
public final class FileDisk implements Disk {
    private static final String NOTE_PREFIX = "ftnfs-";
    private static final String BALLAST = "ftnfs-ballast";
    private static final int MAX_NOTE_BYTES = 4096;
    private static final Pattern NUMBERED = Pattern.compile("[0-9a-f]{16}");

    enum Mode {
        FORMAT,
        READ_WRITE,
        READ_ONLY
    }

    private final Path root;
    private final Closeable lock;
    private final FileStore fileStore;
    private final FileInput input;
    private final Ballast ballast;
    private final RocksIndex index;
    private volatile ObjLongConsumer<Area> writeObserver = (area, bytes) -> {};
    private final IoWatch watch = new IoWatch();
    private final Map<String, FileChannel> updatedNotes = new ConcurrentHashMap<>();
    private final Map<Area, FileOutput.Directory> outputs = new ConcurrentHashMap<>();

    FileDisk(Path root, Mode mode, Closeable lock) throws IOException {
        this.root = root;
        this.lock = lock;
        fileStore = Files.getFileStore(root);
        input = new FileInput(fileStore, watch);
        if (mode == Mode.FORMAT) {
            // The files hold every user's data, whatever the modes in the volume say.
            var ownerOnly = PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------"));
            for (Area area : Area.values()) {
                Files.createDirectories(directoryOf(area), ownerOnly);
            }
            Files.createDirectories(root.resolve(DataDirectory.INDEX), ownerOnly);
        }
        ballast = new Ballast(root.resolve(BALLAST), fileStore);
        if (mode == Mode.READ_ONLY) {
            RocksLibrary.loadOutside();
        } else {
            ballast.releaseIfShort();
            RocksLibrary.load(root.resolve(DataDirectory.NATIVE), space());
        }
        index = new RocksIndex(root.resolve(DataDirectory.INDEX), mode, space());
    }

    /** Call once a second. Gives the number of calls for which the oldest running I/O has not returned. */
    public int secondsHung() {
        return watch.check();
    }

    /** The observer is told the size of each write to a segment or the journal, on the thread that started it. */
    public void observeWrites(ObjLongConsumer<Area> observer) {
        writeObserver = observer;
    }

    @Override
    public Output create(Area area, long number) throws IOException {
        return open(area, number, CREATE_NEW, WRITE);
    }

    @Override
    public Output recycle(Area area, long oldNumber, long number) throws IOException {
        try {
            watch.run(() -> Files.move(pathOf(area, oldNumber), pathOf(area, number)));
        } catch (NoSuchFileException e) {
            return create(area, number);
        }
        return open(area, number, WRITE);
    }

    private Output open(Area area, long number, OpenOption... access) throws IOException {
        Path file = pathOf(area, number);
        FileOutput.Directory directory = outputs.computeIfAbsent(
                area,
                unused -> new FileOutput.Directory(directoryOf(area), bytes -> writeObserver.accept(area, bytes)));
        return watch.call(() -> new FileOutput(directory, file, fileStore, watch, access));
    }

    @Override
    public void read(Area area, long number, long offset, ByteBuffer into) throws IOException {
        readScattered(area, number, offset, into);
    }

    @Override
    public void readScattered(Area area, long number, long offset, ByteBuffer... into) throws IOException {
        input.read(pathOf(area, number), offset, into);
    }

    @Override
    public List<Long> list(Area area) throws IOException {
        return watch.call(() -> children(directoryOf(area))).stream()
                .map(file -> file.getFileName().toString())
                .filter(NUMBERED.asMatchPredicate())
                .map(HexFormat::fromHexDigitsToLong)
                .sorted()
                .toList();
    }

    @Override
    public void delete(Area area, List<Long> numbers) throws IOException {
        for (long number : numbers) {
            watch.run(() -> Files.deleteIfExists(pathOf(area, number)));
        }
        if (!numbers.isEmpty()) {
            watch.run(() -> syncDirectory(directoryOf(area)));
        }
    }

    @Override
    public byte @Nullable [] get(byte[] key) throws IOException {
        byte[][] value = new byte[1][];
        watch.run(() -> value[0] = index.get(key));
        return value[0];
    }

    @Override
    public Peek peek(byte[] key) {
        return index.peek(key);
    }

    @Override
    public List<Row> scan(byte[] from, byte[] to, int limit) throws IOException {
        return watch.call(() -> index.scan(from, to, limit, true));
    }

    @Override
    public List<Row> scanOnce(byte[] from, byte[] to, int limit) throws IOException {
        return watch.call(() -> index.scan(from, to, limit, false));
    }

    @Override
    public void commit(IndexBatch batch) throws IOException {
        watch.run(() -> index.commit(batch));
    }

    @Override
    public void writeLabel(String label) throws IOException {
        replace(DataDirectory.LABEL, StandardCharsets.UTF_8.encode(label));
    }

    @Override
    public byte @Nullable [] readNote(String name) throws IOException {
        try {
            return watch.call(() -> {
                try (InputStream in = Files.newInputStream(root.resolve(NOTE_PREFIX + name))) {
                    return in.readNBytes(MAX_NOTE_BYTES);
                }
            });
        } catch (NoSuchFileException e) {
            return null;
        }
    }

    @Override
    public void writeNote(String name, byte[] content) throws IOException {
        if (content.length > MAX_NOTE_BYTES) {
            throw new IllegalArgumentException("a note of " + content.length + " bytes");
        }
        FileChannel replaced = updatedNotes.remove(name);
        if (replaced != null) {
            replaced.close();
        }
        replace(NOTE_PREFIX + name, ByteBuffer.wrap(content));
    }

    @Override
    public void updateNote(String name, byte[] content) throws IOException {
        watch.run(() -> {
            FileChannel channel = updatedNotes.get(name);
            if (channel == null) {
                channel = FileChannel.open(root.resolve(NOTE_PREFIX + name), WRITE);
                updatedNotes.put(name, channel);
            }
            channel.write(ByteBuffer.wrap(content), 0);
        });
    }

    @Override
    public long length(Area area, long number) throws IOException {
        try {
            return watch.call(() -> Files.size(pathOf(area, number)));
        } catch (NoSuchFileException e) {
            return 0;
        }
    }

    @Override
    public @Nullable String indexLoss() {
        return index.loss();
    }

    @Override
    public void acceptIndexLoss() throws IOException {
        index.acceptLoss();
    }

    private void replace(String name, ByteBuffer content) throws IOException {
        watch.run(() -> {
            ballast.balance(fileStore.getUsableSpace());
            Path next = root.resolve(name + ".new");
            try (FileChannel channel = FileChannel.open(next, CREATE, TRUNCATE_EXISTING, WRITE)) {
                writeFully(channel, content);
                channel.force(true);
            }
            Files.move(next, root.resolve(name), StandardCopyOption.ATOMIC_MOVE);
            syncDirectory(root);
        });
    }

    @Override
    public Space space() throws IOException {
        return watch.call(() -> new Space(fileStore.getUsableSpace(), fileStore.getTotalSpace()));
    }

    @Override
    public Upkeep reclaim() throws IOException {
        return watch.call(() -> {
            ballast.balance(fileStore.getUsableSpace());
            return index.reclaim(space());
        });
    }

    @Override
    public void close() throws IOException {
        for (FileChannel note : updatedNotes.values()) {
            note.close();
        }
        index.close();
        lock.close();
    }

    static List<Path> children(Path directory) throws IOException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.toList();
        }
    }

    static void syncDirectory(Path directory) throws IOException {
        try (FileChannel channel = FileChannel.open(directory, READ)) {
            channel.force(true);
        }
    }

    static void writeFully(FileChannel channel, ByteBuffer... buffers) throws IOException {
        int first = 0;
        while (first < buffers.length) {
            if (buffers[first].hasRemaining()) {
                channel.write(buffers, first, buffers.length - first);
            } else {
                first++;
            }
        }
    }

    private Path directoryOf(Area area) {
        return root.resolve(area.name().toLowerCase(Locale.ROOT));
    }

    private Path pathOf(Area area, long number) {
        return directoryOf(area).resolve(HexFormat.of().toHexDigits(number));
    }
}
