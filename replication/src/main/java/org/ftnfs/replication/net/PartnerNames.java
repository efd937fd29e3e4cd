package org.ftnfs.replication.net;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apiguardian.api.API;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Resolves the host names of a node's peer and witness. A name may be unknown at the start, or move later, so each use
 * of one has it looked up again in the background. A failed lookup leaves the last answer in force.
 */
@API(status = API.Status.INTERNAL)
public final class PartnerNames {
    private static final Logger LOG = LoggerFactory.getLogger(PartnerNames.class);
    private static final long PAUSE_MILLIS = 1_000;

    /** This map and the set below hold only names from the configuration, which bounds them. */
    private static final Map<String, List<InetAddress>> ANSWERS = new ConcurrentHashMap<>();

    private static final Set<String> ASKING = ConcurrentHashMap.newKeySet();

    private PartnerNames() {}

    /** Returns the latest known address without blocking. It is unresolved if the name has never had an address. */
    public static InetSocketAddress current(InetSocketAddress configured) {
        String host = configured.getHostString();
        if (host.contains(":") || NetUtil.isValidIpV4Address(host)) {
            return configured;
        }
        List<InetAddress> known = ANSWERS.getOrDefault(host, List.of());
        if (ASKING.add(host)) {
            Thread thread = new Thread(() -> lookUp(host, configured.getAddress()), "partner-name");
            thread.setDaemon(true);
            thread.start();
        }
        return known.isEmpty() || known.contains(configured.getAddress())
                ? configured
                : new InetSocketAddress(known.get(0), configured.getPort());
    }

    private static void lookUp(String host, @Nullable InetAddress atStart) {
        try {
            remember(host, addressesOf(host), atStart);
            Thread.sleep(PAUSE_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            ASKING.remove(host);
        }
    }

    private static List<InetAddress> addressesOf(String host) {
        try {
            return Arrays.asList(InetAddress.getAllByName(host));
        } catch (UnknownHostException e) {
            return Collections.emptyList();
        }
    }

    private static void remember(String host, List<InetAddress> found, @Nullable InetAddress atStart) {
        if (found.isEmpty()) {
            if (ANSWERS.putIfAbsent(host, found) == null && atStart == null) {
                LOG.warn("Cannot resolve {}. Still trying", host);
            }
            return;
        }
        List<InetAddress> before = ANSWERS.put(host, found);
        boolean unchanged = (before == null || before.isEmpty()) ? found.contains(atStart) : found.containsAll(before);
        if (!unchanged) {
            LOG.info("{} is at {}", host, NetUtil.toAddressString(found.get(0)));
        }
    }
}
