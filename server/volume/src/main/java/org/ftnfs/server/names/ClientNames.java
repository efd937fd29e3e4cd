package org.ftnfs.server.names;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.apiguardian.api.API;
import org.ftnfs.containerfs.FsException;
import org.ftnfs.containerfs.store.CacheMiss;

/** The names of clients, for exports with wildcards or netgroups. */
@API(status = API.Status.INTERNAL)
public final class ClientNames {
    private final LookupCache<InetAddress, String> names;

    /** The resolver gives an empty string for an address without a name. */
    public ClientNames(
            Function<InetAddress, String> resolver, Executor workers, Executor loop, LongSupplier nanoClock) {
        names = new LookupCache<>(
                "host names",
                address -> Optional.of(resolver.apply(address)).filter(name -> !name.isEmpty()),
                new LookupCache.Threads(workers, loop, nanoClock));
    }

    /** Asks the host's resolver. */
    public static ClientNames ofSystem(Executor loop, LongSupplier nanoClock) {
        return new ClientNames(ClientNames::confirmedName, Workers.newPool("host-names"), loop, nanoClock);
    }

    /** Gives an empty string if the address has no name. */
    public String of(InetAddress address) throws CacheMiss, FsException {
        return names.get(address).orElse("");
    }

    /** Has calls stop waiting for a slow resolver. */
    public void tick() {
        names.tick();
    }

    public void forget() {
        names.clear();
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
