package org.ftnfs.replication.net;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;

public final class Fixtures {
    private Fixtures() {}

    public static InetSocketAddress freeAddress() throws IOException {
        try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return new InetSocketAddress(socket.getInetAddress(), socket.getLocalPort());
        }
    }

    public static Trust trust(Path directory, String word) throws IOException {
        return new Trust(Secret.read(Files.writeString(directory.resolve(word + ".secret"), word.repeat(16))), false);
    }
}
