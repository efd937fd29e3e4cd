package org.ftnfs.server.doctor;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.stream.Stream;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.store.Inspection;
import org.ftnfs.containerfs.store.StoreOptions;
import org.ftnfs.diskdriver.DataDirectory;
import org.ftnfs.diskdriver.Disk;
import org.ftnfs.diskdriver.FileSharedMemory;
import org.ftnfs.diskdriver.MemoryLogFile;
import org.ftnfs.server.config.ServerOptions;

/** Checks the place of the memory log, and lists the logs that no node holds. */
@API(status = API.Status.INTERNAL)
public final class MemoryLogChecks {
    private static final String SUBJECT = "log";
    private static final int FIRST_LOGIN_UID = 1000;

    private MemoryLogChecks() {}

    public static void check(ServerOptions options, boolean running, Findings findings) {
        Path place = options.memoryLog();
        try {
            boolean hasLog =
                    listLogs(Objects.requireNonNullElse(place, MemoryLogFile.DEFAULT_PLACE), options, findings);
            if (place == null) {
                findings.warning(SUBJECT, "without a memory log a kill can lose changes; remove --memory-log off");
            } else {
                checkRoom(place, options, running, hasLog, findings);
                checkLifetime(place, findings);
            }
        } catch (IOException e) {
            String text = e.getMessage() + "; give --memory-log a directory on a tmpfs, or off";
            if (place == null || place.equals(MemoryLogFile.DEFAULT_PLACE)) {
                findings.warning(SUBJECT, text);
            } else {
                findings.fault(SUBJECT, text);
            }
        }
    }

    private static void checkRoom(Path place, ServerOptions options, boolean running, boolean hasLog, Findings findings)
            throws IOException {
        long room = FileSharedMemory.roomIn(place);
        StoreOptions store = StoreOptions.of(options.cacheBytes(), 0, options.flushInterval());
        if (hasLog) {
            return;
        }
        if (running) {
            findings.warning(SUBJECT, "the running node has no memory log in " + place + "; make room and restart it");
        } else if (room < store.minMemoryLogBytes()) {
            findings.warning(SUBJECT, place + " has no room for a memory log; enlarge it, or set --memory-log");
        } else {
            long bytes = Math.min(room, store.wantedMemoryLogBytes());
            findings.ok(SUBJECT, "a memory log of " + (bytes >> 20) + " MiB fits in " + place);
        }
    }

    private static void checkLifetime(Path place, Findings findings) throws IOException {
        if (!place.startsWith(MemoryLogFile.DEFAULT_PLACE)) {
            return;
        }
        if (isInContainer()) {
            findings.warning(
                    SUBJECT,
                    "a container's own " + place + " ends with it; mount a tmpfs of the host for --memory-log");
        } else if (Files.isDirectory(Path.of("/run/systemd/system"))
                && (Integer) Files.getAttribute(Path.of("/proc/self"), "unix:uid") >= FIRST_LOGIN_UID) {
            findings.warning(
                    SUBJECT,
                    "systemd empties this user's part of " + place + " at the last logout; run the node as a system "
                            + "user, or set RemoveIPC=no in logind.conf");
        }
    }

    private static boolean isInContainer() {
        return System.getenv("KUBERNETES_SERVICE_HOST") != null
                || Stream.of("/.dockerenv", "/run/.containerenv", "/run/systemd/container")
                        .anyMatch(sign -> Files.exists(Path.of(sign)));
    }

    /** Tells whether this node has a log. */
    private static boolean listLogs(Path place, ServerOptions options, Findings findings) throws IOException {
        boolean hasLog = false;
        for (MemoryLogFile log : MemoryLogFile.list(place)) {
            try {
                hasLog |= describe(log, options.data(), findings);
            } catch (NoSuchFileException ignored) {
                // Its node has just stopped.
            }
        }
        return hasLog;
    }

    private static boolean describe(MemoryLogFile log, Path data, Findings findings) throws IOException {
        boolean own = log.isOf(data);
        if (log.isInUse()) {
            if (own) {
                findings.ok(SUBJECT, log.path() + " is in use, with " + (Files.size(log.path()) >> 20) + " MiB");
            }
            return own;
        }
        if (own && log.isOfThisBoot() && isNamedBy(data, log)) {
            findings.ok(SUBJECT, log.path() + " will be replayed at the next start");
            return true;
        }
        findings.warning(
                SUBJECT,
                log.path() + " is an orphan, and may hold changes of " + log.directory() + " that no disk has; "
                        + (own ? "put back the directory that wrote it" : "start that directory's node")
                        + ", or remove the log to give them up");
        return false;
    }

    private static boolean isNamedBy(Path data, MemoryLogFile log) {
        try (DataDirectory directory = DataDirectory.inspectToRead(data);
                Disk disk = directory.openToRead()) {
            return new Inspection(disk).memoryLog().equals(log.path().toString());
        } catch (DataDirectory.Refused | IOException e) {
            return false;
        }
    }
}
