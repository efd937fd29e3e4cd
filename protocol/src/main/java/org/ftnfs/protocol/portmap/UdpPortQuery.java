package org.ftnfs.protocol.portmap;

import io.netty.buffer.ByteBuf;
import java.net.Inet6Address;
import java.net.InetAddress;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.rpc.Request;
import org.ftnfs.protocol.xdr.Xdr;

/** Asks a host's portmapper for a program's UDP port. Version 2 knows only IPv4, so IPv6 takes rpcbind's version 3. */
public record UdpPortQuery(InetAddress host, int wantedProgram, int wantedVersion) implements Request {
    @Override
    public int program() {
        return Portmap.PROGRAM;
    }

    @Override
    public int version() {
        return isIpv6() ? 3 : Portmap.VERSION;
    }

    /** Version 3's GETADDR has the same number as version 2's GETPORT. */
    @Override
    public int procedureNumber() {
        return Portmap.GETPORT;
    }

    @Override
    public void encode(ByteBuf out) {
        if (isIpv6()) {
            new Mapping(wantedProgram, wantedVersion, Netid.UDP6, 0).encode(out);
        } else {
            out.writeInt(wantedProgram)
                    .writeInt(wantedVersion)
                    .writeInt(Portmap.UDP)
                    .writeInt(0);
        }
    }

    /** Returns the port, or zero if the program is not served. */
    public int portIn(ByteBuf result) {
        int port = isIpv6() ? Mapping.readPort(result) : Xdr.readInt(result);
        return port < 0 || port > 0xffff ? 0 : port;
    }

    private boolean isIpv6() {
        return host instanceof Inet6Address;
    }
}
