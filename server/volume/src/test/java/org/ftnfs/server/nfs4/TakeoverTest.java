package org.ftnfs.server.nfs4;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.protocol.nfs4.CompoundCall;
import org.ftnfs.protocol.nfs4.CompoundReply;
import org.ftnfs.protocol.nfs4.HandleOp;
import org.ftnfs.protocol.nfs4.Op;
import org.ftnfs.protocol.nfs4.StateOp;
import org.ftnfs.protocol.nfs4.Status4;
import org.ftnfs.server.memory.MemoryPair;
import org.ftnfs.server.memory.MemoryServer;
import org.junit.jupiter.api.Test;

class TakeoverTest {
    private static final Op ROOT = new HandleOp.PutRootFh();

    private final MemoryPair pair = new MemoryPair();
    private final Client4 client = Client4.mount(pair.first(), "one");

    TakeoverTest() throws IOException {}

    @Test
    void anOpenAndItsReservationOutliveATakeover() {
        Client4.Opened file = client.open("f", "owner", StateOp.Open.BOTH, StateOp.Open.WRITE);
        client.ok(file.put(), Client4.write(file.stateid(), "kept"));

        MemoryServer next = pair.switchOver();
        client.reconnect(next);

        assertThat(client.read(file)).isEqualTo("kept");
        assertThat(Client4.mount(next, "two").status(ROOT, Client4.opening("f", "owner", StateOp.Open.WRITE, 0)))
                .isEqualTo(Status4.SHARE_DENIED);
    }

    @Test
    void aRetriedChangeGetsItsFirstReplyFromTheNewPrimary() {
        CompoundCall call = client.next(ROOT, Client4.mkdir("d"));
        CompoundReply first = client.send(call);

        client.reconnect(pair.switchOver());

        assertThat(first.status()).isEqualTo(Status4.OK);
        assertThat(client.send(call)).isEqualTo(first);
        assertThat(client.status(ROOT, Client4.mkdir("d"))).isEqualTo(Status4.EXIST);
    }
}
