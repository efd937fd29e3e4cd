package org.ftnfs.server.monitor;

import java.net.InetAddress;
import java.util.HashMap;
import java.util.Map;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.Snapshot;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.server.access.Admission;
import org.jspecify.annotations.Nullable;

/** Counts the calls of the last few seconds by client, user, export and file, on the volume's thread. */
@API(status = API.Status.INTERNAL)
public final class Activity {
    private static final long SECOND_NANOS = 1_000_000_000;
    private static final int SECONDS = 5;
    private static final int SETS = 64;

    /** What calls are grouped by, and what the {@link Key} of each group holds. */
    public enum By {
        /** The name is the {@link InetAddress}. */
        CLIENT,
        /** The name is the Kerberos principal. Without one, the number is the uid before any squashing. */
        USER,
        /** The number is the id of the export's root. */
        EXPORT,
        /** The number is the file's id. The name is that of its snapshot, or null for a live file. */
        FILE
    }

    public record Key(long number, @Nullable Object name) {}

    /** The calls that were answered within one second. */
    private static final class Second {
        final LoadTable all = new LoadTable(1);
        final LoadTable clients = new LoadTable(SETS);
        final LoadTable users = new LoadTable(SETS);
        final LoadTable exports = new LoadTable(SETS);
        final LoadTable files = new LoadTable(SETS);
        long number = Long.MIN_VALUE;

        void begin(long newNumber) {
            number = newNumber;
            all.clear();
            clients.clear();
            users.clear();
            exports.clear();
            files.clear();
        }

        LoadTable table(By by) {
            return switch (by) {
                case CLIENT -> clients;
                case USER -> users;
                case EXPORT -> exports;
                case FILE -> files;
            };
        }
    }

    private final Second[] seconds = new Second[SECONDS];
    private final long startNanos;

    Activity(long nowNanos) {
        startNanos = nowNanos;
        for (int i = 0; i < SECONDS; i++) {
            seconds[i] = new Second();
        }
    }

    /** Counts one call, and allocates nothing. The file is null if the call reached none. */
    void add(
            long nowNanos,
            InetAddress client,
            Credentials user,
            @Nullable Admission file,
            int readBytes,
            int writtenBytes,
            long nanos) {
        long number = secondOf(nowNanos);
        Second second = seconds[Math.floorMod(number, SECONDS)];
        if (second.number != number) {
            second.begin(number);
        }
        second.all.add(0, null, readBytes, writtenBytes, nanos);
        second.clients.add(client.hashCode(), client, readBytes, writtenBytes, nanos);
        String principal = user.isKerberos() ? user.principal() : null;
        long uid = principal == null ? Integer.toUnsignedLong(user.uid()) : principal.hashCode();
        second.users.add(uid, principal, readBytes, writtenBytes, nanos);
        if (file != null) {
            Snapshot snapshot = file.isLive() ? null : file.tx().snapshot();
            second.exports.add(file.exportRoot(), null, readBytes, writtenBytes, nanos);
            second.files.add(
                    file.file().id(), snapshot == null ? null : snapshot.name(), readBytes, writtenBytes, nanos);
        }
    }

    /** Gives the time that the counts cover, which is the present second so far and a few whole ones before it. */
    public long spanNanos(long nowNanos) {
        long elapsed = nowNanos - startNanos;
        return Math.max(1, Math.min(elapsed, (SECONDS - 1) * SECOND_NANOS + elapsed % SECOND_NANOS));
    }

    public Load total(long nowNanos) {
        return sum(null, nowNanos).getOrDefault(new Key(0, null), Load.NONE);
    }

    public Map<Key, Load> by(By by, long nowNanos) {
        return sum(by, nowNanos);
    }

    private Map<Key, Load> sum(@Nullable By by, long nowNanos) {
        Map<Key, Load> sums = new HashMap<>();
        for (Second second : seconds) {
            if (second.number > secondOf(nowNanos) - SECONDS) {
                (by == null ? second.all : second.table(by)).addTo(sums);
            }
        }
        return sums;
    }

    private long secondOf(long nowNanos) {
        return (nowNanos - startNanos) / SECOND_NANOS;
    }
}
