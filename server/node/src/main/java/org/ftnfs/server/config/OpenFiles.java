package org.ftnfs.server.config;

import com.sun.management.UnixOperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.Optional;
import org.apiguardian.api.API;

/** Shares the process's limit on open files, so that clients cannot take those that the disk and the link need. */
@API(status = API.Status.INTERNAL)
public record OpenFiles(long limit) {
    /** This many files are kept from clients. The index alone holds up to 512 open. */
    private static final int SPARE = 1024;

    public static OpenFiles ofProcess() {
        return new OpenFiles(
                ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
                        ? unix.getMaxFileDescriptorCount()
                        : Long.MAX_VALUE);
    }

    /** Gives as many of the wanted connections as there is room for. */
    public int connections(int wanted) {
        return (int) Math.max(1, Math.min(wanted, Math.max(limit - SPARE, limit / 4)));
    }

    /** Gives the highest number that a descriptor needs while that many connections are wanted. */
    public int highestDescriptor(int wanted) {
        return (int) Math.min(Math.min(limit, Integer.MAX_VALUE), (long) wanted + SPARE) - 1;
    }

    /** Gives the cause and the remedy, if there is no room for that many. */
    public Optional<String> shortage(int wanted) {
        return connections(wanted) == wanted
                ? Optional.empty()
                : Optional.of("only " + limit + " open files, which leaves room for " + connections(wanted)
                        + " connections; raise 'ulimit -n' or the unit's LimitNOFILE to " + ((long) wanted + SPARE)
                        + ", or lower --max-connections");
    }
}
