package org.ftnfs.drill.lab;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import org.apiguardian.api.API;

/** Chooses ports for processes that are about to start. Each stays bound until the close, so none is chosen twice. */
@API(status = API.Status.INTERNAL)
public final class PortReservation implements AutoCloseable {
    private final List<ServerSocket> held = new ArrayList<>();

    public InetSocketAddress exactly(InetSocketAddress address) throws IOException {
        ServerSocket socket = new ServerSocket(address.getPort(), 1, address.getAddress());
        held.add(socket);
        return new InetSocketAddress(address.getAddress(), socket.getLocalPort());
    }

    /** Chooses any free port on the loopback. */
    public InetSocketAddress free() throws IOException {
        return exactly(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    }

    /** Chooses this port on the loopback, or a free one if it cannot be bound. */
    public InetSocketAddress preferring(int port) throws IOException {
        try {
            return exactly(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        } catch (IOException busy) {
            return free();
        }
    }

    @Override
    public void close() throws IOException {
        for (ServerSocket socket : held) {
            socket.close();
        }
    }
}
