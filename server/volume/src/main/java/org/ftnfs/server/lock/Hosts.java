package org.ftnfs.server.lock;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.containerfs.store.Store;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.server.table.Grouping;
import org.ftnfs.server.table.RowIndex;
import org.ftnfs.server.table.Table;
import org.jspecify.annotations.Nullable;

/**
 * The clients that have locked something, and so must be told if the locks are lost. Several may share an address,
 * behind a NAT, or a name, as clones do. A host's row must be on the disk before it is used, so no transaction reads a
 * row that it has written itself.
 */
final class Hosts implements RowIndex<Hosts.Row> {
    static final long UNKNOWN = -1;
    private static final int MAX_HOSTS = 8_192;
    private static final int MAX_NAME_BYTES = 255;
    private static final int MAX_CALLED_ADDRESSES = 8;

    record Name(InetAddress address, Bytes name) {
        String addressText() {
            return NetUtil.toAddressString(address);
        }
    }

    /** A host's address, and an address of the server that it has locked through, if one is known. */
    record Route(InetAddress host, @Nullable InetAddress called) {}

    /**
     * A host's row. Release 0.1.0 neither writes nor reads what follows the name.
     *
     * @param id the sequence number of the transaction that added the host
     * @param writtenAt the sequence number of the row's last change
     * @param called the server's addresses that the host has locked through, the latest last
     */
    record Row(long id, Name name, long writtenAt, List<InetAddress> called) {
        static Row decode(long id, ByteBuf in) {
            Name name = new Name(readAddress(in), Xdr.readBytes(in, Xdr.UNBOUNDED));
            return in.isReadable()
                    ? new Row(id, name, in.readLong(), Xdr.readList(in, Hosts::readAddress))
                    : new Row(id, name, id, List.of());
        }

        void encode(ByteBuf out) {
            writeAddress(out, name.address());
            Xdr.writeBytes(out, name.name());
            Xdr.writeList(out.writeLong(writtenAt), called, Hosts::writeAddress);
        }
    }

    final Table<Row> table;
    private final Grouping<Name, Row> byName;

    /**
     * This holds the applied rows by id, the least recently used first. That order, and the order of a row's addresses,
     * follow the calls that this node has seen. They are only hints, and not worth a write. The addresses are the
     * calls' own, because a row lacks the scope without which a link-local IPv6 address cannot be called back.
     */
    private final Map<Long, Row> byUse = new LinkedHashMap<>(16, 0.75f, true);

    Hosts(Store store) {
        table = new Table<>(store, new LockRowCodec<>(LockRowCodec.Kind.HOST, Row::id, Row::encode, Row::decode));
        byName = table.groupBy(Row::name);
        table.addIndex(this);
    }

    boolean isEmpty() {
        return table.size() == 0;
    }

    /** Gives the host's id or {@link #UNKNOWN}, and counts as a use of the host. */
    long idOf(Name name) {
        Collection<Row> found = byName.rows(name);
        if (found.isEmpty()) {
            return UNKNOWN;
        }
        Row row = use(found.iterator().next().id());
        byUse.put(row.id(), new Row(row.id(), name, row.writtenAt(), row.called()));
        return row.id();
    }

    Name nameOf(long id) {
        return use(id).name();
    }

    long writtenAt(long id) {
        return use(id).writtenAt();
    }

    /** A client watches the server once for each address that it uses, so each needs a notice. */
    Set<Route> routes() {
        Set<Route> routes = new LinkedHashSet<>();
        byName.rows().map(row -> use(row.id())).forEach(row -> {
            InetAddress host = row.name().address();
            row.called().forEach(address -> routes.add(new Route(host, address)));
            if (row.called().isEmpty()) {
                routes.add(new Route(host, null));
            }
        });
        return routes;
    }

    @Nullable
    InetAddress lastCalledBy(long id) {
        List<InetAddress> called = use(id).called();
        return called.isEmpty() ? null : called.get(called.size() - 1);
    }

    /** Tells whether the address is new for this host, in which case it writes the host's row. */
    boolean noteCall(Transaction tx, long sequence, long id, InetAddress address) {
        Row row = use(id);
        List<InetAddress> called = new ArrayList<>(row.called());
        boolean isNew = !called.remove(address);
        // Making room instead could keep a host that takes turns waiting for the disk for ever.
        if (called.size() == MAX_CALLED_ADDRESSES) {
            return false;
        }
        called.add(address);
        if (isNew) {
            table.put(tx, new Row(id, row.name(), sequence, called));
        } else {
            byUse.put(id, new Row(id, row.name(), row.writtenAt(), called));
        }
        return isNew;
    }

    /** Writes a new host's row, unless its name is too long or the table is full of hosts that are in use. */
    void add(Transaction tx, long sequence, Name name, @Nullable InetAddress called, Supplier<Set<Long>> inUse) {
        if (name.name().length() <= MAX_NAME_BYTES && (table.size() < MAX_HOSTS || deleteIdleHost(tx, inUse.get()))) {
            table.put(tx, new Row(sequence, name, sequence, called == null ? List.of() : List.of(called)));
        }
    }

    Set<Long> select(Predicate<Name> wanted) {
        return byName.rows().filter(row -> wanted.test(row.name())).map(Row::id).collect(Collectors.toSet());
    }

    /**
     * Finds the hosts that a notice of a reboot is about. A host's status monitor may spell its name differently from
     * its lock manager. The name alone never counts, or a clone's reboot would free locks that are in use.
     */
    Set<Long> rebooted(Name notifier) {
        Set<Long> atAddress = select(host -> host.address().equals(notifier.address()));
        if (atAddress.size() <= 1) {
            return atAddress;
        }
        long exact = idOf(notifier);
        return exact != UNKNOWN
                ? Set.of(exact)
                : select(host -> host.address().equals(notifier.address())
                        && shortName(host).equals(shortName(notifier)));
    }

    @Override
    public void onChange(@Nullable Row before, @Nullable Row after) {
        if (after != null) {
            byUse.put(after.id(), after);
        } else if (before != null) {
            byUse.remove(before.id());
        }
    }

    @Override
    public void onClear() {
        byUse.clear();
    }

    private Row use(long id) {
        return Objects.requireNonNull(byUse.get(id), "a lock of no host");
    }

    private boolean deleteIdleHost(Transaction tx, Set<Long> inUse) {
        Optional<Row> idle =
                byUse.values().stream().filter(row -> !inUse.contains(row.id())).findFirst();
        idle.ifPresent(row -> table.delete(tx, row));
        return idle.isPresent();
    }

    private static String shortName(Name host) {
        return host.name().toString().replaceFirst("\\..*", "").toLowerCase(Locale.ROOT);
    }

    private static void writeAddress(ByteBuf out, InetAddress address) {
        Xdr.writeBytes(out, Bytes.wrap(address.getAddress()));
    }

    private static InetAddress readAddress(ByteBuf in) {
        try {
            return InetAddress.getByAddress(Xdr.readBytes(in, Xdr.UNBOUNDED).unwrap());
        } catch (UnknownHostException e) {
            throw new IllegalStateException("a stored address has a wrong length", e);
        }
    }
}
