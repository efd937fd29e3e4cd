package org.ftnfs.server.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.ftnfs.server.client.ConnectionTable.LINGER_NANOS;
import static org.ftnfs.server.client.ConnectionTable.MAX_LINGERING;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.ftnfs.containerfs.Transaction;
import org.ftnfs.server.table.FakeLeader;
import org.junit.jupiter.api.Test;

class ConnectionTableTest {
    private final FakeLeader leader = new FakeLeader();
    private final ConnectionTable table = new ConnectionTable(leader.store);

    @Test
    void aConnectionIsUnrecordedUntilItsRowIsApplied() {
        table.onOpen(port(1));
        Transaction discarded = leader.begin();
        table.update(discarded, 0, 0);
        discarded.discard();
        assertThat(table.needsUpdate()).isTrue();
        update(0);
        assertThat(table.needsUpdate()).isFalse();
        assertThat(table.recorded()).containsExactly(port(1));
    }

    @Test
    void aRowLingersAfterTheLastCloseOfItsAddress() {
        table.onOpen(port(1));
        update(0);
        table.onClose(port(1), true, 0);
        table.onOpen(port(1));
        table.onClose(port(1), true, 10);
        update(10 + LINGER_NANOS);
        assertThat(table.recorded()).containsExactly(port(1));
        update(11 + LINGER_NANOS);
        assertThat(table.recorded()).isEmpty();
    }

    @Test
    void theNextPrimaryKeepsOnlyTheClientsThatComeBack() {
        FakeLeader next = new FakeLeader();
        ConnectionTable theirs = new ConnectionTable(next.store);
        leader.backup = next;
        table.onOpen(port(1));
        table.onOpen(port(2));
        update(0);

        long takeover = 5 * LINGER_NANOS;
        theirs.onOpen(port(2));
        next.change(tx -> theirs.update(tx, takeover, takeover + LINGER_NANOS));
        assertThat(theirs.recorded()).containsExactlyInAnyOrder(port(1), port(2));
        next.change(tx -> theirs.update(tx, takeover, takeover + LINGER_NANOS + 1));
        assertThat(theirs.recorded()).containsExactly(port(2));
    }

    @Test
    void manyShortConnectionsLeaveABoundedNumberOfRows() {
        int last = MAX_LINGERING + 100;
        for (int port = 1; port <= last; port++) {
            table.onOpen(port(port));
            update(0);
            table.onClose(port(port), true, 0);
        }
        update(0);
        assertThat(table.recorded()).hasSize(MAX_LINGERING).contains(port(last)).doesNotContain(port(100));
    }

    private void update(long nowNanos) {
        leader.change(tx -> table.update(tx, 0, nowNanos));
    }

    private static InetSocketAddress port(int port) {
        return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    }
}
