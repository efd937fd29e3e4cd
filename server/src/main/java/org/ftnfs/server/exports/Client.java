package org.ftnfs.server.exports;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** One {@code client(options)} entry of an export. */
public final class Client {
    private static final Pattern HOST_NAME = Pattern.compile("[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}");

    /** In the order of precedence that exports(5) gives. */
    enum Kind {
        HOST,
        NETWORK,
        EVERYONE
    }

    private final String name;
    private final Kind kind;
    private final List<Network> networks;
    private final Grant grant;

    private Client(String name, Kind kind, List<Network> networks, Grant grant) {
        this.name = name;
        this.kind = kind;
        this.networks = networks;
        this.grant = grant;
    }

    /** Resolves a host name now, so that matching never waits for DNS. */
    static Client parse(String name, Grant grant) {
        if (name.equals("*")) {
            return new Client(name, Kind.EVERYONE, List.of(), grant);
        }
        if (name.startsWith("@")) {
            throw new IllegalArgumentException("netgroup '" + name + "' is not supported; list its hosts or networks");
        }
        if (name.startsWith("gss/")) {
            throw new IllegalArgumentException("'" + name + "' needs Kerberos, which ftnfs lacks; remove the entry");
        }
        if (Network.looksNumeric(name)) {
            Kind kind = name.contains("/") ? Kind.NETWORK : Kind.HOST;
            return new Client(name, kind, List.of(Network.parse(name)), grant);
        }
        if (name.contains("*") || name.contains("?") || name.contains("[")) {
            throw new IllegalArgumentException(
                    "wildcard '" + name + "' is not supported; give a network, such as 10.0.0.0/24, or '*' alone");
        }
        return new Client(name, Kind.HOST, resolve(name), grant);
    }

    private static List<Network> resolve(String name) {
        if (!HOST_NAME.matcher(name).matches()) {
            throw new IllegalArgumentException("'" + name + "' is not a client; give an address, network, host or '*'");
        }
        try {
            List<Network> networks = new ArrayList<>();
            for (InetAddress address : InetAddress.getAllByName(name)) {
                networks.add(Network.ofHost(address.getAddress()));
            }
            return List.copyOf(networks);
        } catch (UnknownHostException e) {
            throw new IllegalArgumentException("cannot resolve host '" + name + "'; check it or give an address", e);
        }
    }

    /** As written in the file; MOUNT's EXPORT lists it. */
    public String name() {
        return name;
    }

    public Grant grant() {
        return grant;
    }

    Kind kind() {
        return kind;
    }

    boolean matches(byte[] address) {
        for (Network network : networks) {
            if (network.contains(address)) {
                return true;
            }
        }
        return kind == Kind.EVERYONE;
    }

    @Override
    public String toString() {
        return name + " " + grant;
    }
}
