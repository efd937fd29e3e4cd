package org.ftnfs.server.lock;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.Inet6Address;
import java.net.UnknownHostException;
import java.util.HexFormat;
import java.util.Set;
import org.ftnfs.protocol.xdr.Bytes;
import org.ftnfs.server.table.FakeLeader;
import org.junit.jupiter.api.Test;

class HostsTest {
    @Test
    void aLinkLocalHostKeepsTheScopeOfItsCalls() throws UnknownHostException {
        FakeLeader leader = new FakeLeader();
        Hosts hosts = new Hosts(leader.store);
        byte[] linkLocal = HexFormat.of().parseHex("fe800000000000000000000000000001");
        Hosts.Name name = new Hosts.Name(Inet6Address.getByAddress(null, linkLocal, 3), Bytes.of("client"));
        leader.change(tx -> hosts.add(tx, 1, name, null, Set::of));
        assertThat(((Inet6Address) hosts.nameOf(hosts.idOf(name)).address()).getScopeId())
                .isEqualTo(3);
    }
}
