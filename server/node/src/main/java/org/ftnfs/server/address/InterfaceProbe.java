package org.ftnfs.server.address;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apiguardian.api.API;
import org.ftnfs.replication.net.PartnerNames;
import org.jspecify.annotations.Nullable;

/** Tells whether an interface works, by pinging through it machines that are known to be in use. */
@API(status = API.Status.INTERNAL)
public final class InterfaceProbe {
    private static final int MAX_PINGS = 8;

    private InterfaceProbe() {}

    /** Completes with true at the first answer, and with false if there is none in time. */
    public static CompletableFuture<Boolean> anyAnswers(
            String device, List<InetSocketAddress> machines, Duration timeout) {
        List<InetAddress> hosts = machines.stream()
                .map(PartnerNames::current)
                .filter(machine -> !machine.isUnresolved())
                .map(InetSocketAddress::getAddress)
                .distinct()
                .limit(MAX_PINGS)
                .toList();
        var verdict = hosts.isEmpty() ? CompletableFuture.completedFuture(false) : new CompletableFuture<Boolean>();
        var silent = new AtomicInteger();
        for (InetAddress host : hosts) {
            Runnable ping = () -> {
                boolean answered = answers(device, host, timeout);
                if (answered || silent.incrementAndGet() == hosts.size()) {
                    verdict.complete(answered);
                }
            };
            Thread thread = new Thread(ping, "ping");
            thread.setDaemon(true);
            thread.start();
        }
        return verdict;
    }

    private static boolean answers(String device, InetAddress host, Duration timeout) {
        try {
            NetworkInterface own = NetworkInterface.getByName(device);
            return own != null
                    && NetworkInterface.getByInetAddress(host) == null
                    && own.equals(interfaceTowards(host))
                    && host.isReachable(own, 0, (int) timeout.toMillis());
        } catch (IOException e) {
            return false;
        }
    }

    /** Connecting a datagram socket sends nothing, but shows the route. */
    private static @Nullable NetworkInterface interfaceTowards(InetAddress host) throws IOException {
        try (var socket = new DatagramSocket()) {
            socket.connect(new InetSocketAddress(host, 9));
            return NetworkInterface.getByInetAddress(socket.getLocalAddress());
        }
    }
}
