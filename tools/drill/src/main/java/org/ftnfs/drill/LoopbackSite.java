package org.ftnfs.drill;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.ftnfs.drill.lab.PortReservation;

/** Runs the pair on free ports of the loopback, which needs no root. */
final class LoopbackSite implements Site {
    private static final int PORTS = 6;
    private static final int ADMIN_OFFSET = 3;

    private final List<InetSocketAddress> addresses = new ArrayList<>();

    LoopbackSite() throws IOException {
        try (var ports = new PortReservation()) {
            for (int i = 0; i < PORTS; i++) {
                addresses.add(ports.free());
            }
        }
    }

    @Override
    public InetSocketAddress service() {
        return addresses.get(0);
    }

    @Override
    public InetSocketAddress link(Machine machine) {
        return addresses.get(machine.number);
    }

    @Override
    public List<InetSocketAddress> paths(Machine node) {
        return List.of(link(node));
    }

    @Override
    public InetSocketAddress admin(Machine node) {
        return addresses.get(ADMIN_OFFSET + node.number);
    }

    @Override
    public String clients() {
        return service().getAddress().getHostAddress();
    }

    @Override
    public List<String> enter(Machine machine) {
        return List.of();
    }

    @Override
    public List<String> serveFlags() {
        return List.of();
    }
}
