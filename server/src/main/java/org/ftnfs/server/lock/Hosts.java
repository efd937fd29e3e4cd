package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Collection;
import java.util.LinkedHashMap;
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

/**
 * The clients that have locked something, and so must be told if the locks are lost. Several may share an address,
 * behind a NAT, or a name, as clones do.
 */
final class Hosts {
    static final long UNKNOWN = -1;
    private static final int MAX_HOSTS = 8_192;
    private static final int MAX_NAME_BYTES = 255;

    record Name(InetAddress address, Bytes name) {
        static Name decode(ByteBuf in) {
            try {
                return new Name(
                        InetAddress.getByAddress(
                                Xdr.readBytes(in, Xdr.UNBOUNDED).unwrap()),
                        Xdr.readBytes(in, Xdr.UNBOUNDED));
            } catch (UnknownHostException e) {
                throw new IllegalStateException("a stored address has a wrong length", e);
            }
        }

        void encode(ByteBuf out) {
            Xdr.writeBytes(out, Bytes.wrap(address.getAddress()));
            Xdr.writeBytes(out, name);
        }

        String addressText() {
            return NetUtil.toAddressString(address);
        }
    }

    /** Least recently used first. */
    private final Map<Name, Long> ids = new LinkedHashMap<>(16, 0.75f, true);

    private final NavigableMap<Long, Name> names = new TreeMap<>();

    Hosts(Store store) {
        Rows.HOST.read(store).forEach((id, row) -> index(id, Name.decode(row)));
    }

    Collection<Name> all() {
        return names.values();
    }

    long idOf(Name name) {
        return ids.getOrDefault(name, UNKNOWN);
    }

    Name nameOf(long id) {
        return Objects.requireNonNull(names.get(id), "a lock of no host");
    }

    /** The id is the transaction's sequence number. Does nothing if the name is too long or no host can go. */
    void add(Transaction tx, long sequence, Name name, Supplier<Set<Long>> inUse) {
        if (name.name().length() <= MAX_NAME_BYTES && (ids.size() < MAX_HOSTS || forgetOne(tx, inUse.get()))) {
            Rows.HOST.put(tx, sequence, name::encode);
            index(sequence, name);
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
        });
        return idle.isPresent();
    }

    private void index(long id, Name name) {
        ids.put(name, id);
        names.put(id, name);
    }
}
