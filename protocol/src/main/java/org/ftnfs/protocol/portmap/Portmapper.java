package org.ftnfs.protocol.portmap;

import io.netty.buffer.ByteBuf;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.ftnfs.protocol.client.Portmap;
import org.ftnfs.protocol.rpc.RpcCall;
import org.ftnfs.protocol.rpc.RpcConnection;
import org.ftnfs.protocol.rpc.RpcError;
import org.ftnfs.protocol.rpc.RpcHandler;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.protocol.xdr.Encodable;
import org.ftnfs.protocol.xdr.Xdr;
import org.ftnfs.protocol.xdr.XdrException;

/** Answers portmap and rpcbind calls from a fixed table. It registers nobody else and forwards no call. */
public final class Portmapper implements RpcHandler {
    static final int RPCBIND_VERSION = 4;
    static final int SET = 1;
    static final int UNSET = 2;
    static final int DUMP = 4;

    private static final int NULL = 0;
    private static final int CALLIT = 5;
    private static final int GETVERSADDR = 9;
    private static final int GETADDRLIST = 11;
    private static final int CONNECTIONLESS = 1;
    private static final int ORDERLY_RELEASE = 3;

    private final List<Mapping> table = new ArrayList<>();

    public Portmapper(List<Mapping> served) {
        for (Netid netid : served.stream().map(Mapping::netid).distinct().toList()) {
            for (int version = RPCBIND_VERSION; version >= Portmap.VERSION; version--) {
                table.add(new Mapping(Portmap.PROGRAM, version, netid, Portmap.PORT));
            }
        }
        table.addAll(served);
    }

    @Override
    public void onCall(RpcConnection connection, RpcCall call) {
        if (call.program() != Portmap.PROGRAM) {
            connection.reject(call, RpcError.PROG_UNAVAIL);
        } else if (call.version() < Portmap.VERSION || call.version() > RPCBIND_VERSION) {
            connection.reject(call, RpcError.programMismatch(Portmap.VERSION, RPCBIND_VERSION));
        } else {
            try {
                answer(connection, call);
            } catch (XdrException e) {
                connection.reject(call, RpcError.GARBAGE_ARGS);
            }
        }
    }

    private void answer(RpcConnection connection, RpcCall call) {
        boolean portmap = call.version() == Portmap.VERSION;
        int procedure = call.procedure();
        if (procedure > CALLIT && call.version() != RPCBIND_VERSION) {
            connection.reject(call, RpcError.PROC_UNAVAIL);
            return;
        }
        switch (procedure) {
            case NULL -> connection.reply(call, out -> {});
            case SET, UNSET -> connection.reply(call, out -> Xdr.writeBoolean(out, false));
            case Portmap.GETPORT ->
                connection.reply(call, portmap ? getPort(call.arguments()) : getAddress(connection, call, false));
            case GETVERSADDR -> connection.reply(call, getAddress(connection, call, true));
            case GETADDRLIST -> connection.reply(call, getAddressList(connection, call));
            case DUMP -> dump(connection, call, portmap);
            case CALLIT -> answerSearch(connection, call, portmap);
            default -> connection.reject(call, RpcError.PROC_UNAVAIL);
        }
    }

    private Encodable getPort(ByteBuf in) {
        int program = Xdr.readInt(in);
        int version = Xdr.readInt(in);
        int protocol = Xdr.readInt(in);
        int port = find(program, version, netid -> netid.protocol() == protocol)
                .map(Mapping::port)
                .orElse(0);
        return out -> out.writeInt(port);
    }

    private Encodable getAddress(RpcConnection connection, RpcCall call, boolean exactVersion) {
        ByteBuf in = call.arguments();
        int program = Xdr.readInt(in);
        int version = Xdr.readInt(in);
        Bytes label = Xdr.readBytes(in, Mapping.MAX_TEXT_BYTES);
        Netid arrival = arrivalOf(connection, call);
        // Linux asks over one transport about another. The family is the caller's, since the answer is its address.
        Predicate<Netid> wanted = netid -> label.length() == 0
                ? netid == arrival
                : netid.isIpv6() == arrival.isIpv6() && Bytes.of(netid.label()).equals(label);
        Bytes address = find(program, version, wanted)
                .filter(mapping -> !exactVersion || mapping.version() == version)
                .map(mapping -> addressOf(mapping, connection))
                .orElse(Bytes.EMPTY);
        return out -> Xdr.writeBytes(out, address);
    }

    private Encodable getAddressList(RpcConnection connection, RpcCall call) {
        ByteBuf in = call.arguments();
        int program = Xdr.readInt(in);
        int version = Xdr.readInt(in);
        boolean ipv6 = arrivalOf(connection, call).isIpv6();
        List<Mapping> found = table.stream()
                .filter(each -> each.program() == program && each.version() == version)
                .filter(each -> each.netid().isIpv6() == ipv6)
                .toList();
        return list -> Xdr.writeList(list, found, (out, each) -> {
            boolean datagram = each.netid().isDatagram();
            Xdr.writeBytes(out, addressOf(each, connection));
            Xdr.writeBytes(out, Bytes.of(each.netid().label()));
            out.writeInt(datagram ? CONNECTIONLESS : ORDERLY_RELEASE);
            Xdr.writeBytes(out, Bytes.of(ipv6 ? "inet6" : "inet"));
            Xdr.writeBytes(out, Bytes.of(datagram ? "udp" : "tcp"));
        });
    }

    private void dump(RpcConnection connection, RpcCall call, boolean portmap) {
        if (call.isDatagram() && !isNearby(connection.remoteAddress().getAddress())) {
            // The reply is many times the size of the call, so a forged sender could flood a third party.
            connection.reject(call, RpcError.AUTH_TOOWEAK);
        } else if (portmap) {
            List<List<Integer>> rows = table.stream()
                    .map(each ->
                            List.of(each.program(), each.version(), each.netid().protocol(), each.port()))
                    .distinct()
                    .toList();
            connection.reply(call, list -> Xdr.writeList(list, rows, (out, row) -> row.forEach(out::writeInt)));
        } else {
            connection.reply(call, list -> Xdr.writeList(list, table, (out, each) -> each.encode(out)));
        }
    }

    /** Clients look for servers by broadcasting a NULL call. Anything else gets silence, as RFC 1833 asks. */
    private void answerSearch(RpcConnection connection, RpcCall call, boolean portmap) {
        ByteBuf in = call.arguments();
        Netid arrival = arrivalOf(connection, call);
        // A search comes over UDP, also from a client that will mount over TCP.
        Optional<Mapping> found = find(Xdr.readInt(in), Xdr.readInt(in), netid -> netid.isIpv6() == arrival.isIpv6());
        if (found.isEmpty() || Xdr.readInt(in) != NULL) {
            connection.drop(call);
            return;
        }
        connection.reply(call, out -> {
            if (portmap) {
                out.writeInt(found.get().port());
            } else {
                Xdr.writeBytes(out, addressOf(found.get(), connection));
            }
            Xdr.writeBytes(out, Bytes.EMPTY);
        });
    }

    /** Falls back on another version, as rpcbind does, so that the program itself can tell which it has. */
    private Optional<Mapping> find(int program, int version, Predicate<Netid> wanted) {
        return table.stream()
                .filter(each -> each.program() == program && wanted.test(each.netid()))
                .max(Comparator.comparing(each -> each.version() == version));
    }

    private static Netid arrivalOf(RpcConnection connection, RpcCall call) {
        return Netid.of(connection.remoteAddress().getAddress(), call.isDatagram());
    }

    private static Bytes addressOf(Mapping mapping, RpcConnection connection) {
        InetSocketAddress called = connection.localAddress();
        return mapping.universalAddress(
                called != null && !called.getAddress().isAnyLocalAddress()
                        ? NetUtil.toAddressString(called.getAddress())
                        : mapping.netid().wildcard());
    }

    private static boolean isNearby(InetAddress address) {
        byte[] bytes = address.getAddress();
        boolean uniqueLocal = bytes.length > Integer.BYTES && (bytes[0] & 0xfe) == 0xfc;
        return address.isLoopbackAddress()
                || address.isSiteLocalAddress()
                || address.isLinkLocalAddress()
                || uniqueLocal;
    }
}
