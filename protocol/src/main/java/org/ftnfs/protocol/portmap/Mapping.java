package org.ftnfs.protocol.portmap;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Xdr;

/** The port of one version of one program on one transport. */
public record Mapping(int program, int version, Netid netid, int port) {
    static final int MAX_TEXT_BYTES = 1024;

    private static final Pattern PORT_OF_ADDRESS = Pattern.compile(".*\\.(\\d{1,3})\\.(\\d{1,3})");

    /** Reads an {@code rpcb}. The result is empty if it is for a transport other than TCP and UDP. */
    static Optional<Mapping> decode(ByteBuf in) {
        int program = Xdr.readInt(in);
        int version = Xdr.readInt(in);
        Bytes label = Xdr.readBytes(in, MAX_TEXT_BYTES);
        int port = readPort(in);
        Xdr.skipOpaque(in, MAX_TEXT_BYTES);
        return Arrays.stream(Netid.values())
                .filter(netid -> Bytes.of(netid.label()).equals(label))
                .findFirst()
                .map(netid -> new Mapping(program, version, netid, port));
    }

    /** Reads a universal address. */
    static int readPort(ByteBuf in) {
        Matcher address =
                PORT_OF_ADDRESS.matcher(Xdr.readBytes(in, MAX_TEXT_BYTES).toString());
        return address.matches() ? Integer.parseInt(address.group(1)) * 256 + Integer.parseInt(address.group(2)) : 0;
    }

    /** Writes an {@code rpcb}. */
    void encode(ByteBuf out) {
        out.writeInt(program).writeInt(version);
        Xdr.writeBytes(out, Bytes.of(netid.label()));
        Xdr.writeBytes(out, universalAddress(netid.wildcard()));
        Xdr.writeBytes(out, Bytes.of("ftnfs"));
    }

    Bytes universalAddress(String host) {
        return Bytes.of(host + "." + (port >> 8) + "." + (port & 0xff));
    }

    /** Whether the two differ at most in their ports. */
    public boolean isSameService(Mapping other) {
        return program == other.program && version == other.version && netid == other.netid;
    }
}
