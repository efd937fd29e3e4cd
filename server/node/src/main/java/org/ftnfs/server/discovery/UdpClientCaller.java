package org.ftnfs.server.discovery;

import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.portmap.UdpPortQuery;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.rpc.UdpServer;
import org.ftnfs.server.lock.ClientCaller;
import org.jspecify.annotations.Nullable;

/** Calls a client over UDP, at the port that its portmapper names. Some clients accept only the lock port as source. */
record UdpClientCaller(UdpServer socket, String serviceName) implements ClientCaller {
    @Override
    public void call(
            InetAddress host, Request request, BooleanSupplier stillWanted, Consumer<@Nullable ByteBuf> onResult) {
        callFrom(null, host, request, stillWanted, onResult);
    }

    @Override
    public void callFrom(
            @Nullable InetAddress source,
            InetAddress host,
            Request request,
            BooleanSupplier stillWanted,
            Consumer<@Nullable ByteBuf> onResult) {
        UdpPortQuery query = new UdpPortQuery(host, request.program(), request.version());
        socket.callFrom(source, new InetSocketAddress(host, Portmap.PORT), query, found -> {
            int port = found == null ? 0 : query.portIn(found);
            if (port == 0 || !stillWanted.getAsBoolean()) {
                onResult.accept(null);
            } else {
                socket.callFrom(source, new InetSocketAddress(host, port), request, onResult);
            }
        });
    }
}
