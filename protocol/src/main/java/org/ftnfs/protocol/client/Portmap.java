package org.ftnfs.protocol.client;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.ftnfs.protocol.rpc.Credentials;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Xdr;

/** Finds a program's port through version 2 of the portmapper (RFC 1833). */
public final class Portmap {
    public static final int PORT = 111;
    public static final int PROGRAM = 100000;
    public static final int VERSION = 2;
    public static final int GETPORT = 3;
    public static final int TCP = 6;
    public static final int UDP = 17;

    private Portmap() {}

    /** Returns the port on which the host serves a program over {@link #TCP} or {@link #UDP}, or 0 if it does not. */
    public static int getPort(InetAddress host, int program, int version, int transport, Duration timeout)
            throws IOException {
        Request request = Request.raw(
                PROGRAM,
                VERSION,
                GETPORT,
                out -> out.writeInt(program)
                        .writeInt(version)
                        .writeInt(transport)
                        .writeInt(0));
        try (BlockingRpc rpc = new BlockingRpc(new InetSocketAddress(host, PORT), timeout)) {
            int port = rpc.call(rpc.nextXid(), Credentials.NONE, request, Xdr::readInt);
            return port < 0 || port > 0xffff ? 0 : port;
        }
    }
}
