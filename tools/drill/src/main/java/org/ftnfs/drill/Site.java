package org.ftnfs.drill;

import java.net.InetSocketAddress;
import java.util.List;

/** Where the drill's own pair runs. */
interface Site {
    /** Spells an address as a flag takes it. */
    static String text(InetSocketAddress address) {
        String host = address.getAddress().getHostAddress();
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
    }

    InetSocketAddress service();

    /** Gives the address at which a node's link, or the witness, listens. */
    InetSocketAddress link(Machine machine);

    /** Gives the addresses at which the other node reaches this one. */
    List<InetSocketAddress> paths(Machine node);

    InetSocketAddress admin(Machine node);

    /** Gives the drill's clients, as an exports file names them. */
    String clients();

    /** Gives the words that go before a command to run it on the machine. */
    List<String> enter(Machine machine);

    List<String> serveFlags();
}
