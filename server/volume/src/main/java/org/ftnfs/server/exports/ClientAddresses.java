package org.ftnfs.server.exports;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps the addresses of the hosts that the exports name up to date. Its methods block, and may run side by side. */
@API(status = API.Status.INTERNAL)
public final class ClientAddresses {
    /** Call {@link #refresh} this often. Each call tries the names that have no address again. */
    public static final Duration RETRY_INTERVAL = Duration.ofSeconds(2);

    private static final Logger LOG = LoggerFactory.getLogger(ClientAddresses.class);
    private static final Duration RENEWAL_INTERVAL = Duration.ofMinutes(1);

    /** A lost name cannot always be told from a failing name server, which must not shut out every client at once. */
    private static final Duration GRACE = Duration.ofHours(1);

    private final Resolver resolver;
    private final LongSupplier nanoClock;
    private final Consumer<Exports> onChange;
    private final Map<String, Long> confirmedAtNanos = new HashMap<>();
    private Exports current;
    private long loads;
    private long renewedAtNanos;

    /** @param onChange gets each new state of the exports, in order, and must not block */
    public ClientAddresses(Exports initial, Consumer<Exports> onChange) {
        this(initial, onChange, SystemResolver.INSTANCE, System::nanoTime);
    }

    ClientAddresses(Exports initial, Consumer<Exports> onChange, Resolver resolver, LongSupplier nanoClock) {
        this.resolver = resolver;
        this.nanoClock = nanoClock;
        this.onChange = onChange;
        current = initial;
        renewedAtNanos = nanoClock.getAsLong();
        initial.hostNames().forEach(name -> confirmedAtNanos.put(name, renewedAtNanos));
        initial.unresolvedNames().forEach(ClientAddresses::warn);
    }

    /** Takes new rules. A name that is known not to exist loses its addresses at once, as with {@code exportfs -r}. */
    public void load(Exports rules) {
        Map<String, List<InetAddress>> answers = resolver.lookUp(rules.hostNames(), Resolver.PATIENCE);
        synchronized (this) {
            loads++;
            renewedAtNanos = nanoClock.getAsLong();
            confirmedAtNanos.keySet().retainAll(rules.hostNames());
            answers.keySet().forEach(name -> confirmedAtNanos.put(name, renewedAtNanos));
            Map<String, List<InetAddress>> addresses = new HashMap<>(current.addresses());
            addresses.putAll(answers);
            current = rules.withAddresses(addresses);
            current.unresolvedNames().forEach(ClientAddresses::warn);
            onChange.accept(current);
        }
    }

    /** Looks up the names that are due. */
    public void refresh() {
        Set<String> due;
        long loadsBefore;
        synchronized (this) {
            boolean renews = nanoClock.getAsLong() - renewedAtNanos >= RENEWAL_INTERVAL.toNanos();
            renewedAtNanos = renews ? nanoClock.getAsLong() : renewedAtNanos;
            due = renews ? current.hostNames() : current.unresolvedNames();
            loadsBefore = loads;
        }
        if (!due.isEmpty()) {
            adopt(due, resolver.lookUp(due, RENEWAL_INTERVAL), loadsBefore);
        }
    }

    private synchronized void adopt(Set<String> asked, Map<String, List<InetAddress>> answers, long loadsBefore) {
        if (loads != loadsBefore) {
            return;
        }
        long now = nanoClock.getAsLong();
        Map<String, List<InetAddress>> addresses = new HashMap<>(current.addresses());
        for (String name : asked) {
            List<InetAddress> found = answers.getOrDefault(name, List.of());
            if (!found.isEmpty()) {
                confirmedAtNanos.put(name, now);
                if (!Set.copyOf(found).equals(Set.copyOf(addresses.getOrDefault(name, List.of())))) {
                    addresses.put(name, found);
                    LOG.info(
                            "{} is at {}",
                            name,
                            found.stream().map(NetUtil::toAddressString).toList());
                }
            } else if (now - confirmedAtNanos.getOrDefault(name, now) >= GRACE.toNanos()
                    && addresses.remove(name) != null) {
                warn(name);
            }
        }
        if (!addresses.equals(current.addresses())) {
            current = current.withAddresses(addresses);
            onChange.accept(current);
        }
    }

    private static void warn(String name) {
        LOG.warn("Cannot resolve {}, so its entries in the exports match nobody. Still trying", name);
    }
}
