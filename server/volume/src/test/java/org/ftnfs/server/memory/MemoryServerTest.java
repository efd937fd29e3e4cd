package org.ftnfs.server.memory;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.ftnfs.protocol.nfs.NfsCall;
import org.ftnfs.protocol.nfs.NfsStatus;
import org.ftnfs.protocol.nfs.SetAttributes;
import org.ftnfs.protocol.xdr.Bytes;
import org.junit.jupiter.api.Test;

class MemoryServerTest {
    @Test
    void aSingleServerKeepsAnAcknowledgedChangeThroughAPowerCut() throws IOException {
        MemoryServer server = new MemoryServer();
        assertThat(makeDirectory(server.connect(700))).isEqualTo(NfsStatus.OK);
        server.cutPower();
        assertThat(makeDirectory(server.connect(701))).isEqualTo(NfsStatus.EXIST);
    }

    @Test
    void aPairSwitchesOverAndBack() throws IOException {
        MemoryPair pair = new MemoryPair();
        assertThat(makeDirectory(pair.first().connect(700))).isEqualTo(NfsStatus.OK);
        assertThat(pair.switchOver()).isSameAs(pair.second());
        assertThat(makeDirectory(pair.second().connect(701))).isEqualTo(NfsStatus.EXIST);
        assertThat(pair.switchOver()).isSameAs(pair.first());
    }

    private static NfsStatus makeDirectory(MemoryClient client) {
        return client.call(new NfsCall.MkDir(client.mount(), Bytes.of("d"), SetAttributes.NONE))
                .status();
    }
}
