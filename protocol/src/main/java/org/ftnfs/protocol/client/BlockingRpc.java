package org.ftnfs.protocol.client;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.function.Function;
import org.ftnfs.protocol.rpc.ConnectOptions;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;

/** Makes blocking calls to one address, each sent once. The connection is opened again whenever it is found closed. */
public final class BlockingRpc implements AutoCloseable {
    private final HardMount rpc;

    public BlockingRpc(InetSocketAddress server, Duration timeout) {
        rpc = HardMount.overTcp(server, ConnectOptions.of(timeout));
    }

    public int nextXid() {
        return rpc.nextXid();
    }

    /** The decoder is given a copy of the result on the heap, so what it returns needs no release. */
    public <T> T call(int xid, Credentials credentials, Request request, Function<ByteBuf, T> decoder)
            throws IOException {
        return rpc.call(xid, credentials, request, decoder, ResendPolicy.NEVER).result();
    }

    /** Closes the connection. A later call opens a new one, from a new port. */
    @Override
    public void close() {
        rpc.disconnect();
    }
}
