package org.ftnfs.diskdriver;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.RocksDB;

/** Unpacks RocksDB's native library, and unlinks it once it is loaded, so that crashes leave no copies. */
final class RocksLibrary {
    private static final long MIN_SPARE_BYTES = 1 << 30;
    private static final Path SHARED_MEMORY = Path.of("/dev/shm");

    private interface Place {
        Path create() throws IOException;
    }

    private RocksLibrary() {}

    /** A loaded library keeps its blocks until the process ends, so a disk with little to spare is the last choice. */
    static void load(Path inData, Disk.Space space) throws IOException {
        Place data = () -> Files.createDirectories(inData);
        loadFromFirstOf(
                space.freeBytes() - space.reserveBytes() < MIN_SPARE_BYTES
                        ? List.of(RocksLibrary::temporary, RocksLibrary::inMemory, data)
                        : List.of(data, RocksLibrary::temporary, RocksLibrary::inMemory));
    }

    /** Loads the library for a process that must not write to the data directory. */
    static void loadOutside() throws IOException {
        loadFromFirstOf(List.of(RocksLibrary::temporary, RocksLibrary::inMemory));
    }

    private static Path temporary() throws IOException {
        return Files.createTempDirectory("ftnfs");
    }

    private static Path inMemory() throws IOException {
        return Files.createTempDirectory(SHARED_MEMORY, "ftnfs");
    }

    private static synchronized void loadFromFirstOf(List<Place> places) throws IOException {
        StringBuilder faults = new StringBuilder();
        for (Place place : places) {
            try {
                loadFrom(place.create());
                return;
            } catch (UnsatisfiedLinkError | IOException e) {
                // That file system is full, missing or mounted noexec.
                faults.append("; ").append(e.getMessage());
            }
        }
        throw new IOException("cannot unpack the index's native library" + faults);
    }

    private static void loadFrom(Path directory) throws IOException {
        try {
            NativeLibraryLoader.getInstance().loadLibrary(directory.toString());
            RocksDB.loadLibrary();
        } finally {
            for (Path file : FileDisk.children(directory)) {
                Files.delete(file);
            }
            Files.delete(directory);
        }
    }
}
