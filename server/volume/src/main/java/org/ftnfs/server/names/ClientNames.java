package org.ftnfs.server.access;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;
import org.jspecify.annotations.Nullable;

/** The names of clients, for exports with wildcards. Lookups run on other threads, and only a first call waits. */
@API(status = API.Status.INTERNAL)
public final class ClientNames {
    private static final int MAX_HOSTS = 16_384;
    private static final int MAX_LOOKUPS = 1024;
    private static final int THREADS = 8;
    private static final long NAMED_NANOS = TimeUnit.MINUTES.toNanos(10);
    private static final long NAMELESS_NANOS = TimeUnit.SECONDS.toNanos(10);

    /** The JDK cannot tell a lost name from a silent name server, which must not fail every client's calls at once. */
    private static final long GRACE_NANOS = TimeUnit.HOURS.toNanos(1);

    private static final class Host {
        @Nullable
        String name;

        @Nullable
        CacheMiss lookup;

        long confirmedAtNanos;
        long nextLookupNanos;
    }

    private final Function<InetAddress, String> resolver;
    private final Executor workers;
    private final Executor loop;
    private final LongSupplier nanoClock;
    private final Map<InetAddress, Host> hosts = new LinkedHashMap<>(16, 0.75f, true);
    private int lookups;

    ClientNames(Function<InetAddress, String> resolver, Executor workers, Executor loop, LongSupplier nanoClock) {
        this.resolver = resolver;
        this.workers = workers;
        this.loop = loop;
        this.nanoClock = nanoClock;
    }

    /** Asks the host's resolver. No thread starts before a name is needed. */
    public static ClientNames ofSystem(Executor loop, LongSupplier nanoClock) {
        ThreadPoolExecutor workers =
                new ThreadPoolExecutor(THREADS, THREADS, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), task -> {
                    Thread thread = new Thread(task, "host-names");
                    thread.setDaemon(true);
                    return thread;
                });
        workers.allowCoreThreadTimeOut(true);
        return new ClientNames(ClientNames::confirmedName, workers, loop, nanoClock);
    }

    /** Gives an empty string if the address has no name. */
    String of(InetAddress address) throws CacheMiss, FsException {
        Host host = hosts.computeIfAbsent(address, unused -> new Host());
        if (hosts.size() > MAX_HOSTS) {
            hosts.remove(hosts.keySet().iterator().next());
        }
        boolean due = host.name == null || nanoClock.getAsLong() - host.nextLookupNanos >= 0;
        if (due && host.lookup == null && lookups < MAX_LOOKUPS) {
            lookUp(address, host);
        }
        if (host.name != null) {
            return host.name;
        }
        if (host.lookup != null) {
            throw host.lookup;
        }
        throw new FsException(FsException.Reason.TRY_LATER);
    }

    void forget() {
        hosts.clear();
    }

    private void lookUp(InetAddress address, Host host) {
        CacheMiss lookup = new CacheMiss(CacheMiss.Reason.NAME_LOOKUP);
        host.lookup = lookup;
        lookups++;
        workers.execute(() -> {
            String name = resolver.apply(address);
            loop.execute(() -> {
                lookups--;
                adopt(host, name);
                lookup.loaded();
            });
        });
    }

    private void adopt(Host host, String name) {
        long now = nanoClock.getAsLong();
        if (host.name == null || !name.isEmpty() || now - host.confirmedAtNanos >= GRACE_NANOS) {
            host.name = name;
            host.confirmedAtNanos = now;
        }
        host.lookup = null;
        host.nextLookupNanos = now + (name.isEmpty() ? NAMELESS_NANOS : NAMED_NANOS);
    }

    /** Whoever owns an address can give it any name, so the JDK takes only a name that leads back to the address. */
    private static String confirmedName(InetAddress address) {
        try {
            // An InetAddress remembers its first answer, so each lookup needs a new one.
            InetAddress bare = InetAddress.getByAddress(address.getAddress());
            String name = bare.getCanonicalHostName();
            return name.equals(bare.getHostAddress()) ? "" : name;
        } catch (UnknownHostException e) {
            return "";
        }
    }
}
