package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Finds the addresses of host names. */
interface Resolver {
    /** A start or a reload waits this long for the name servers. */
    Duration PATIENCE = Duration.ofSeconds(5);

    /** A name that does not exist has no addresses. One that got no answer in time is left out. */
    Map<String, List<InetAddress>> lookUp(Set<String> names, Duration patience);
}
