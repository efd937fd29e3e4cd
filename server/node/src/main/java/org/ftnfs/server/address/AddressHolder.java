package org.ftnfs.server.address;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;

/**
 * Decides when the node that holds the service address renews it, announces it to the network, and sends the clients
 * {@linkplain Packets#tickle tickle ACKs}. One thread drives it.
 */
final class AddressHolder {
    private static final long RENEWAL_NS = TimeUnit.MILLISECONDS.toNanos(400);
    private static final long FIRST_PAUSE_NS = TimeUnit.MILLISECONDS.toNanos(50);

    /** Announcements never stop, because a partition that heals gives no sign. */
    private static final long LAST_PAUSE_NS = TimeUnit.SECONDS.toNanos(3);

    /** After such a gap the address may have expired. */
    private static final long LAPSE_NS = TimeUnit.SECONDS.toNanos(1);

    /** Linux takes the port for a connection of NFS from this range, unless it is told otherwise. */
    private static final int FIRST_RESERVED_PORT = 665;

    private static final int LAST_RESERVED_PORT = 1023;

    /** The search of this many hosts ends before their clients would try again by themselves. */
    private static final int MAX_SEARCHED_HOSTS = 64;

    /** A release, a renewal or an announcement has to wait for the search of this many. */
    private static final int HOSTS_PER_STEP = 8;

    private final HostNetwork network;
    private final ArrayDeque<InetAddress> unsearched = new ArrayDeque<>();
    private List<InetSocketAddress> clients = List.of();
    private int hostsPerStep;
    private boolean held;
    private long renewedAtNs;
    private long announcedAtNs;
    private long pauseNs;

    AddressHolder(HostNetwork network) {
        this.network = network;
    }

    /**
     * Starts a new round of announcements, with tickles for these clients.
     *
     * @param movingClients those of them that may already be reconnecting from another port, as Linux does for NFSv4.
     *     Nobody knows that port, so all reserved ports of their hosts get a tickle, even those that are connected
     */
    void alert(List<InetSocketAddress> formerClients, List<InetSocketAddress> movingClients) {
        clients = formerClients;
        List<InetAddress> hosts = movingClients.stream()
                .filter(client -> client.getPort() <= LAST_RESERVED_PORT)
                .map(InetSocketAddress::getAddress)
                .distinct()
                .limit(MAX_SEARCHED_HOSTS)
                .toList();
        hostsPerStep = Math.min(HOSTS_PER_STEP, hosts.size());
        unsearched.clear();
        // Each host is searched twice, because some of the first tickles are dropped while ARP looks for it.
        unsearched.addAll(hosts);
        unsearched.addAll(hosts);
        pauseNs = 0;
    }

    /** Linux answers a socket's stray segments only twice a second, so a needless tickle could mute a needed one. */
    void spare(Set<InetSocketAddress> returned) {
        clients = clients.stream().filter(client -> !returned.contains(client)).toList();
    }

    /**
     * Renews, announces and tickles, as far as each is due. A renewal or announcement that fails is tried again at the
     * next call.
     */
    void hold(long nowNs) throws IOException {
        if (!held || nowNs - renewedAtNs >= LAPSE_NS) {
            pauseNs = 0;
        }
        if (!held || nowNs - renewedAtNs >= RENEWAL_NS) {
            network.assign();
            held = true;
            renewedAtNs = nowNs;
        }
        List<InetSocketAddress> due = List.of();
        if (pauseNs == 0 || nowNs - announcedAtNs >= pauseNs) {
            network.announce();
            announcedAtNs = nowNs;
            pauseNs = Math.min(Math.max(FIRST_PAUSE_NS, 2 * pauseNs), LAST_PAUSE_NS);
            due = clients;
            if (pauseNs == LAST_PAUSE_NS) {
                clients = List.of();
            }
        }
        try {
            if (!due.isEmpty()) {
                network.tickle(due);
            }
        } finally {
            for (int i = 0; i < hostsPerStep && !unsearched.isEmpty(); i++) {
                tickleReservedPorts(unsearched.remove());
            }
        }
    }

    private void tickleReservedPorts(InetAddress host) {
        try {
            network.tickle(IntStream.rangeClosed(FIRST_RESERVED_PORT, LAST_RESERVED_PORT)
                    .mapToObj(port -> new InetSocketAddress(host, port))
                    .toList());
        } catch (IOException ignored) {
            // The kernel queues only so much for a host that does not answer ARP. A client that is missed connects
            // within a second by itself.
        }
    }

    void release() throws IOException {
        clients = List.of();
        unsearched.clear();
        if (held) {
            held = false;
            network.remove();
        }
    }
}
