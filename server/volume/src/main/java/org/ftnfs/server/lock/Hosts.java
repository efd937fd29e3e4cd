package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.jspecify.annotations.Nullable;

/**
 * The clients that have locked something, and so must be told if the locks are lost. Several may share an address,
 * behind a NAT, or a name, as clones do.
 */
final class Hosts {
    static final long UNKNOWN = -1;
    private static final int MAX_HOSTS = 8_192;
    private static final int MAX_NAME_BYTES = 255;
    private static final int MAX_CALLED_ADDRESSES = 8;

    record Name(InetAddress address, Bytes name) {
        static Name decode(ByteBuf in) {
            return new Name(readAddress(in), Xdr.readBytes(in, Xdr.UNBOUNDED));
        }

        void encode(ByteBuf out) {
            Xdr.writeBytes(out, Bytes.wrap(address.getAddress()));
            Xdr.writeBytes(out, name);
        }

        String addressText() {
            return NetUtil.toAddressString(address);
        }
    }

    /** A host's address, and an address of the server that it has locked through, if one is known. */
    record Route(InetAddress host, @Nullable InetAddress called) {}

    /**
     * What follows the name in a row. Release 0.1.0 neither writes nor reads it.
     *
     * @param writtenAt the sequence number of the row's last change
     * @param called the server's addresses that the host has locked through, the latest last
     */
    private record Calls(long writtenAt, List<InetAddress> called) {}

    /** Least recently used first. */
    private final Map<Name, Long> ids = new LinkedHashMap<>(16, 0.75f, true);

    private final NavigableMap<Long, Name> names = new TreeMap<>();
    private final Map<Long, Calls> calls = new HashMap<>();

    Hosts(Store store) {
        Rows.HOST.read(store).forEach((id, row) -> {
            index(id, Name.decode(row));
            if (row.isReadable()) {
                calls.put(id, new Calls(row.readLong(), Xdr.readList(row, Hosts::readAddress)));
            }
        });
    }

    Collection<Name> all() {
        return names.values();
    }

    /** A client watches the server once for each address that it uses, so each needs a notice. */
    Set<Route> routes() {
        Set<Route> routes = new LinkedHashSet<>();
        names.forEach((id, name) -> {
            List<InetAddress> called = callsOf(id).called();
            called.forEach(address -> routes.add(new Route(name.address(), address)));
            if (called.isEmpty()) {
                routes.add(new Route(name.address(), null));
            }
        });
        return routes;
    }

    @Nullable
    InetAddress lastCalledBy(long id) {
        List<InetAddress> called = callsOf(id).called();
        return called.isEmpty() ? null : called.get(called.size() - 1);
    }

    long writtenAt(long id) {
        return callsOf(id).writtenAt();
    }

    /** Tells whether the address is new for this host, so that its row was written. */
    boolean noteCall(Transaction tx, long sequence, long id, InetAddress address) {
        List<InetAddress> called = new ArrayList<>(callsOf(id).called());
        boolean isNew = !called.remove(address);
        // Making room instead could keep a host that takes turns waiting for the disk for ever.
        if (called.size() == MAX_CALLED_ADDRESSES) {
            return false;
        }
        called.add(address);
        calls.put(id, new Calls(isNew ? sequence : writtenAt(id), called));
        if (isNew) {
            save(tx, id);
        }
        return isNew;
    }

    long idOf(Name name) {
        return ids.getOrDefault(name, UNKNOWN);
    }

    Name nameOf(long id) {
        return Objects.requireNonNull(names.get(id), "a lock of no host");
    }

    /** The id is the transaction's sequence number. Does nothing if the name is too long or no host can go. */
    void add(Transaction tx, long sequence, Name name, @Nullable InetAddress called, Supplier<Set<Long>> inUse) {
        if (name.name().length() <= MAX_NAME_BYTES && (ids.size() < MAX_HOSTS || forgetOne(tx, inUse.get()))) {
            index(sequence, name);
            calls.put(sequence, new Calls(sequence, called == null ? List.of() : List.of(called)));
            save(tx, sequence);
        }
    }

    Set<Long> select(Predicate<Name> wanted) {
        return names.entrySet().stream()
                .filter(host -> wanted.test(host.getValue()))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet());
    }

    /**
     * Whom a notice of a reboot is about. A host's status monitor may spell its name differently from its lock manager.
     * The name alone never counts, or a clone's reboot would free locks that are in use.
     */
    Set<Long> rebooted(Name notifier) {
        Set<Long> atAddress = select(host -> host.address().equals(notifier.address()));
        if (atAddress.size() <= 1) {
            return atAddress;
        }
        return ids.containsKey(notifier)
                ? Set.of(idOf(notifier))
                : select(host -> host.address().equals(notifier.address())
                        && shortName(host).equals(shortName(notifier)));
    }

    private static String shortName(Name host) {
        return host.name().toString().replaceFirst("\\..*", "").toLowerCase(Locale.ROOT);
    }

    private boolean forgetOne(Transaction tx, Set<Long> inUse) {
        Optional<Long> idle =
                ids.values().stream().filter(id -> !inUse.contains(id)).findFirst();
        idle.ifPresent(id -> {
            Rows.HOST.delete(tx, id);
            ids.remove(names.remove(id));
            calls.remove(id);
        });
        return idle.isPresent();
    }

    private Calls callsOf(long id) {
        return calls.getOrDefault(id, new Calls(id, List.of()));
    }

    private void save(Transaction tx, long id) {
        Rows.HOST.put(tx, id, out -> {
            nameOf(id).encode(out);
            out.writeLong(writtenAt(id));
            Xdr.writeList(out, callsOf(id).called(), (to, each) -> Xdr.writeBytes(to, Bytes.wrap(each.getAddress())));
        });
    }

    private static InetAddress readAddress(ByteBuf in) {
        try {
            return InetAddress.getByAddress(Xdr.readBytes(in, Xdr.UNBOUNDED).unwrap());
        } catch (UnknownHostException e) {
            throw new IllegalStateException("a stored address has a wrong length", e);
        }
    }

    private void index(long id, Name name) {
        ids.put(name, id);
        names.put(id, name);
    }
}
