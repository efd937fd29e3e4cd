package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.apiguardian.api.API;

/** A server's exports, which are immutable. */
public final class Exports {
    @API(status = API.Status.INTERNAL)
    public static final Exports NONE = new Exports(List.of(), Map.of());

    private final List<Export> list;
    private final Set<String> hostNames;

    /** Only the host names that have an address are in this map. */
    private final Map<String, List<InetAddress>> addresses;

    private Exports(List<Export> list, Map<String, List<InetAddress>> known) {
        this.list = List.copyOf(list);
        hostNames = list.stream()
                .flatMap(export -> export.clients().stream())
                .filter(Client::isHostName)
                .map(Client::name)
                .collect(Collectors.toUnmodifiableSet());
        addresses = known.entrySet().stream()
                .filter(entry ->
                        hostNames.contains(entry.getKey()) && !entry.getValue().isEmpty())
                .collect(Collectors.toUnmodifiableMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    /** Exports the whole volume to this machine only, read-write, unsquashed and from any port. */
    public static Exports loopbackOnly() {
        Grant all = new Grant(false, false, false, false, Grant.NOBODY, Grant.NOBODY);
        List<Client> loopback = List.of(Client.parse("127.0.0.0/8", all), Client.parse("::1", all));
        return new Exports(List.of(new Export("/", loopback)), Map.of());
    }

    /** Parses the text of an exports file, with LF line ends. This resolves host names, so it may block. */
    public static Exports parse(String text) throws ExportsException {
        Exports rules = NONE.plus(text);
        if (rules.list.isEmpty()) {
            throw new ExportsException(1, "nothing is exported; add a line such as: / 10.0.0.0/24(rw)");
        }
        return rules.resolved();
    }

    /** Adds the text of one more file, which may be empty. Its host names are not resolved. */
    @API(status = API.Status.INTERNAL)
    public Exports plus(String text) throws ExportsException {
        List<ExportsException> first = new ArrayList<>();
        Exports all = plus(text, mistake -> {
            if (first.isEmpty()) {
                first.add(mistake);
            }
        });
        if (!first.isEmpty()) {
            throw first.get(0);
        }
        return all;
    }

    /** Does the same, but reports each bad entry and goes on without it. */
    @API(status = API.Status.INTERNAL)
    public Exports plus(String text, Consumer<ExportsException> onMistake) {
        return new Exports(ExportsParser.parse(list, text, onMistake), addresses);
    }

    /** Looks the host names up, which blocks for a few seconds at most. One without an address matches nobody. */
    @API(status = API.Status.INTERNAL)
    public Exports resolved() {
        return withAddresses(SystemResolver.INSTANCE.lookUp(hostNames, Resolver.PATIENCE));
    }

    @API(status = API.Status.INTERNAL)
    public Set<String> hostNames() {
        return hostNames;
    }

    /** Gives the host names that have no address, in alphabetical order. */
    @API(status = API.Status.INTERNAL)
    public Set<String> unresolvedNames() {
        Set<String> names = new TreeSet<>(hostNames);
        names.removeAll(addresses.keySet());
        return names;
    }

    /** Gives the paths for which some client's entry meets the condition. */
    @API(status = API.Status.INTERNAL)
    public List<String> pathsWith(Predicate<Protection> condition) {
        return list.stream()
                .filter(export -> export.clients().stream()
                        .anyMatch(client -> condition.test(client.grant().protection())))
                .map(Export::path)
                .toList();
    }

    /** Gives the names of the netgroups, without their {@code @}, in alphabetical order. */
    @API(status = API.Status.INTERNAL)
    public Set<String> netgroups() {
        return list.stream()
                .flatMap(export -> export.clients().stream())
                .filter(client -> client.kind() == Client.Kind.NETGROUP)
                .map(client -> client.name().substring(1))
                .collect(Collectors.toCollection(TreeSet::new));
    }

    Map<String, List<InetAddress>> addresses() {
        return addresses;
    }

    Exports withAddresses(Map<String, List<InetAddress>> known) {
        List<Export> resolved = list.stream()
                .map(export -> new Export(
                        export.path(),
                        export.clients().stream()
                                .map(client -> client.withAddresses(known))
                                .toList()))
                .toList();
        return new Exports(resolved, known);
    }

    /** Gives a hash of the rules, which does not depend on the files' layout, comments or order of paths. */
    public long digest() {
        StringBuilder text = new StringBuilder();
        for (Export export :
                list.stream().sorted(Comparator.comparing(Export::path)).toList()) {
            text.append(export.path()).append('\0');
            export.clients().forEach(client -> text.append(client.canonical()).append('\0'));
        }
        UUID hash = UUID.nameUUIDFromBytes(text.toString().getBytes(StandardCharsets.UTF_8));
        return hash.getMostSignificantBits() ^ hash.getLeastSignificantBits();
    }

    /** Gives one entry for each path, in the order of their first mention. */
    public List<Export> list() {
        return list;
    }
}
