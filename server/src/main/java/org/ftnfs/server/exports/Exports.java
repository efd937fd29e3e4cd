package org.ftnfs.server.exports;

import java.nio.charset.StandardCharsets;
import java.util.Comparator;
import java.util.List;
import java.util.UUID;

/** A server's exports. Immutable. */
public final class Exports {
    private final List<Export> list;

    private Exports(List<Export> list) {
        this.list = List.copyOf(list);
    }

    /** The whole volume, read-write, unsquashed and from any port, for this machine only. */
    public static Exports loopbackOnly() {
        Grant all = new Grant(false, false, false, false, Grant.NOBODY, Grant.NOBODY);
        List<Client> loopback = List.of(Client.parse("127.0.0.0/8", all), Client.parse("::1", all));
        return new Exports(List.of(new Export("/", loopback)));
    }

    /** Parses the text of an exports file, with LF line ends. This resolves host names, so it may block. */
    public static Exports parse(String text) throws ExportsException {
        return new Exports(ExportsParser.parse(text));
    }

    /** The same on two nodes whose rules are, whatever their files' layout, comments and order of paths. */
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

    /** One entry for each path, in the order of their first mention; never empty. */
    public List<Export> list() {
        return list;
    }
}
