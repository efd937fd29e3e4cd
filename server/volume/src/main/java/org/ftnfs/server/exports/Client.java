package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One {@code client(options)} entry of an export. */
public final class Client {
    private static final Pattern HOST_NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}");

    /** The kinds are in the order of precedence that exports(5) gives. */
    enum Kind {
        HOST,
        NETWORK,
        WILDCARD,
        NETGROUP,
        EVERYONE
    }

    private final String name;
    private final Kind kind;
    private final List<Network> networks;
    private final @Nullable HostPattern pattern;
    private final Grant grant;

    private Client(String name, Kind kind, List<Network> networks, Grant grant) {
        this.name = name;
        this.kind = kind;
        this.networks = networks;
        pattern = kind == Kind.WILDCARD ? HostPattern.parse(name) : null;
        this.grant = grant;
    }

    /** A host name matches nobody until it is given its addresses, so that matching never waits for DNS. */
    static Client parse(String name, Grant grant) {
        if (name.equals("*")) {
            return new Client(name, Kind.EVERYONE, List.of(), grant);
        }
        if (name.startsWith("@")) {
            if (!HOST_NAME.matcher(name.substring(1)).matches()) {
                throw new IllegalArgumentException("'" + name + "' is not a netgroup; give its name after the '@'");
            }
            return new Client(name, Kind.NETGROUP, List.of(), grant);
        }
        if (name.startsWith("gss/")) {
            throw new IllegalArgumentException("'" + name + "' is an old way to ask for Kerberos; write *(sec="
                    + name.substring("gss/".length()) + ")");
        }
        if (Network.looksNumeric(name)) {
            Kind kind = name.contains("/") ? Kind.NETWORK : Kind.HOST;
            return new Client(name, kind, List.of(Network.parse(name)), grant);
        }
        if (HostPattern.hasWildcard(name)) {
            return new Client(name, Kind.WILDCARD, List.of(), grant);
        }
        if (!HOST_NAME.matcher(name).matches()) {
            throw new IllegalArgumentException("'" + name + "' is not a client; give an address, network, host or '*'");
        }
        return new Client(name, Kind.HOST, List.of(), grant);
    }

    boolean isHostName() {
        return kind == Kind.HOST && !Network.looksNumeric(name);
    }

    Client withAddresses(Map<String, List<InetAddress>> addresses) {
        if (!isHostName()) {
            return this;
        }
        List<Network> found = addresses.getOrDefault(name, List.of()).stream()
                .map(address -> Network.ofHost(address.getAddress()))
                .toList();
        return new Client(name, kind, found, grant);
    }

    /** Gives the name as it is written in the file, which is how MOUNT's EXPORT lists it. */
    public String name() {
        return name;
    }

    public Grant grant() {
        return grant;
    }

    Kind kind() {
        return kind;
    }

    /** {@code hostName} is empty if the client has no name. A netgroup matches nobody here. */
    boolean matches(byte[] address, String hostName) {
        for (Network network : networks) {
            if (network.contains(address)) {
                return true;
            }
        }
        return kind == Kind.EVERYONE || (pattern != null && pattern.matches(hostName));
    }

    /** Gives a text that is equal for entries that have the same effect, however they were written. */
    String canonical() {
        Object whom = networks.isEmpty()
                ? (kind == Kind.NETGROUP ? name : name.toLowerCase(Locale.ROOT))
                : networks.stream().map(Network::canonical).sorted().toList();
        return kind + " " + whom + " "
                + List.of(
                        grant.readOnly(),
                        grant.secure(),
                        grant.rootSquash(),
                        grant.allSquash(),
                        grant.anonUid(),
                        grant.anonGid())
                + (grant.insecureLocks() ? " insecure_locks" : "")
                + (grant.protection().equals(Protection.NONE) ? "" : " " + grant.protection());
    }

    @Override
    public String toString() {
        return name + " " + grant;
    }
}
