package org.ftnfs.server.top;

import java.util.Comparator;
import java.util.List;
import org.apiguardian.api.API;
import org.ftnfs.server.monitor.Activity;
import org.ftnfs.server.monitor.Load;

/**
 * The busiest clients, users, exports and files of the last few seconds: the body of {@code GET /top}.
 *
 * @param seconds the time that the loads cover
 * @param named whether the reader may see the paths of files and the names of users
 */
@API(status = API.Status.INTERNAL)
public record TopReport(
        double seconds,
        boolean named,
        Load total,
        List<Row> clients,
        List<Row> users,
        List<Row> exports,
        List<Row> files) {
    public static final String ROUTE = "/top";
    public static final int DEFAULT_ROWS = 20;
    public static final int MAX_ROWS = 200;

    /**
     * One client, user, export or file.
     *
     * @param id an address, a uid, {@code kerberos}, or an inode number
     * @param name an account, a principal or a path, which is safe to print; empty if unknown or withheld
     */
    public record Row(String id, String name, Load load) {}

    public enum Order {
        CALLS,
        BYTES,
        LATENCY;

        Comparator<Load> heaviestFirst() {
            return Comparator.comparingLong(this::measure)
                    .thenComparingLong(Load::calls)
                    .reversed();
        }

        private long measure(Load load) {
            return switch (this) {
                case CALLS -> load.calls();
                case BYTES -> load.readBytes() + load.writtenBytes();
                case LATENCY -> load.meanNanos();
            };
        }
    }

    public List<Row> rows(Activity.By by) {
        return switch (by) {
            case CLIENT -> clients;
            case USER -> users;
            case EXPORT -> exports;
            case FILE -> files;
        };
    }
}
