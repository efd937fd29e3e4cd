package org.ftnfs.server.doctor;

import com.sun.management.OperatingSystemMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Objects;
import java.util.Set;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.protocol.rpc.RpcLimits;
import org.ftnfs.replication.net.Secret;
import org.ftnfs.server.config.OpenFiles;
import org.ftnfs.server.config.ServerOptions;
import org.ftnfs.server.config.StartupException;
import org.jspecify.annotations.Nullable;

/** Checks of the disk, the memory and the limits. */
public final class MachineChecks {
    private static final Set<String> VOLATILE = Set.of("tmpfs", "ramfs");
    private static final Set<String> REMOTE = Set.of("nfs", "nfs4", "cifs", "smb3", "9p", "fuse.sshfs");
    private static final long MIN_FREE_BYTES = 1L << 30;

    private MachineChecks() {}

    public static void disk(Path data, Findings findings) {
        Path existing = data.toAbsolutePath();
        while (!Files.exists(existing)) {
            existing = Objects.requireNonNull(existing.getParent());
        }
        if (!Files.isDirectory(existing) || !Files.isWritable(existing)) {
            findings.fault("disk", existing + " is not a directory that this user may write to; change it or --data");
            return;
        }
        try {
            fileSystem(Files.getFileStore(existing), findings);
        } catch (IOException e) {
            findings.fault("disk", StartupException.cannotOpen(data, e));
        }
    }

    private static void fileSystem(FileStore store, Findings findings) throws IOException {
        String type = store.type();
        String free = mebibytes(store.getUsableSpace()) + " free";
        if (VOLATILE.contains(type)) {
            findings.warning("disk", "--data is on " + type + ", which a reboot empties; put it on a disk");
        } else if (REMOTE.contains(type)) {
            findings.warning("disk", "--data is on " + type + ", which both nodes may lose at once; use a local disk");
        } else if (store.getUsableSpace() < MIN_FREE_BYTES) {
            findings.warning("disk", "only " + free + "; make room, or move --data");
        } else {
            findings.ok("disk", type + ", " + free);
        }
    }

    public static void memory(ServerOptions options, Findings findings) {
        long total =
                ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
        long heap = Runtime.getRuntime().maxMemory();
        long log = Math.min(
                largestLogIn(options.memoryLog()),
                StoreOptions.of(options.cacheBytes(), heap, options.flushInterval())
                        .wantedMemoryLogBytes());
        String sizes = "a cache of %s, a memory log of up to %s and a heap of up to %s, in %s"
                .formatted(mebibytes(options.cacheBytes()), mebibytes(log), mebibytes(heap), mebibytes(total));
        if (options.cacheBytes() + log + heap > total * 9 / 10) {
            findings.warning("memory", sizes + "; lower --cache-size, or -Xmx in FTNFS_JAVA_OPTS");
        } else {
            findings.ok("memory", sizes);
        }
    }

    private static long largestLogIn(@Nullable Path place) {
        try {
            return place == null ? 0 : FileSharedMemory.largestIn(place);
        } catch (IOException e) {
            // The check of the memory log reports this.
            return 0;
        }
    }

    public static void openFiles(Findings findings) {
        openFiles(RpcLimits.DEFAULT.connections(), findings);
    }

    @API(status = API.Status.INTERNAL)
    public static void openFiles(int connections, Findings findings) {
        OpenFiles files = OpenFiles.ofProcess();
        files.shortage(connections)
                .ifPresentOrElse(
                        shortage -> findings.warning("limits", shortage),
                        () -> findings.ok("limits", files.limit() + " open files"));
    }

    public static void secretMode(Path file, Findings findings) throws IOException {
        if (Files.getPosixFilePermissions(file).contains(PosixFilePermission.OTHERS_READ)) {
            findings.warning("secret", "every user may read " + file + "; run 'chmod o-r' on it");
        } else {
            findings.ok("secret", "readable, and hidden from other users");
        }
        Path next = Secret.nextOf(file);
        if (Files.exists(next)) {
            findings.warning("secret", "a change is under way; once every machine has " + next + ", rename it");
        }
    }

    private static String mebibytes(long bytes) {
        return (bytes >> 20) + " MiB";
    }
}
