package org.ftnfs.diskdriver;

import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Notices I/O that hangs. It counts checks, not time, so a process that was frozen does not blame its disk. */
final class IoWatch {
    interface Io<T> {
        T run() throws IOException;
    }

    interface VoidIo {
        void run() throws IOException;
    }

    private static final class Running {
        int checksSeen;
    }

    private final Set<Running> running = ConcurrentHashMap.newKeySet();

    <T> T call(Io<T> io) throws IOException {
        Running entry = new Running();
        running.add(entry);
        try {
            DrillStall.await();
            return io.run();
        } finally {
            running.remove(entry);
        }
    }

    void run(VoidIo io) throws IOException {
        call(() -> {
            io.run();
            return true;
        });
    }

    /** Counts one check, and gives the number of checks that the oldest running I/O has lasted. */
    int check() {
        int longest = 0;
        for (Running entry : running) {
            longest = Math.max(longest, ++entry.checksSeen);
        }
        return longest;
    }
}
